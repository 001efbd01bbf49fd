"""Ja-Be-Ja (Rahimian, Payberah, Girdzijauskas, Jelasity and Haridi 2013).

Vertices start with random colours in equal numbers, and only ever swap them, so part sizes never
change. Vertices of unlike weight swap only if that takes no part above the limit.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Floats, Int32s, UInt64s
from algorithms.core.compiled import bare_kernel, kernel
from algorithms.core.generator import new_generator, random_below, random_unit
from algorithms.partitioning.balancing import pack
from algorithms.partitioning.options import JaBeJa
from algorithms.partitioning.problem import Network, Problem
from algorithms.partitioning.solver import Request, Round, Solution

_SAMPLE = 6
_MOST_LINKS = 2**27
_NOBODY = -1


class _Colouring(NamedTuple):
    colours: Int32s
    links: Floats
    """For each vertex and colour, the weight of its edges to that colour."""
    sizes: Floats
    previous_cost: Floats
    """One element: the new cost of the last swap considered, or infinity."""


class _Rule(NamedTuple):
    local: bool
    random: bool
    probabilistic: bool
    alpha: float
    momentum: float
    temperature: float
    limit: float


def solve(problem: Problem, request: Request) -> Solution:
    parts, rounds = jabeja(problem, request.jabeja, request.rng, request.deadline)
    return Solution(parts, rounds=rounds)


def jabeja(
    problem: Problem, settings: JaBeJa, rng: np.random.Generator, deadline: float = math.inf
) -> tuple[Int32s, list[Round]]:
    """The colouring with the lowest cut after any round, and the record of the rounds."""
    colouring, generator = _random_colouring(problem, rng), new_generator(int(rng.integers(2**63)))
    first, best = colouring.colours.copy(), colouring.colours.copy()
    cut = lowest = problem.scores(first).cut
    rounds = [Round(0, settings.temperature, cut, 0, 0)]
    for temperature in temperatures(settings):
        rule = _Rule(
            local=settings.partners != "random",
            random=settings.partners != "local",
            probabilistic=settings.annealing != "paper",
            alpha=float(settings.alpha),
            momentum=float(settings.momentum),
            temperature=temperature,
            limit=problem.limit,
        )
        swaps, saved = _play_round(problem.network, colouring, rule, generator)
        cut -= saved
        migrations = int(np.count_nonzero(colouring.colours != first))
        rounds.append(Round(len(rounds), temperature, cut, swaps, migrations))
        if cut < lowest:
            best, lowest = colouring.colours.copy(), cut
        if time.monotonic() >= deadline:
            break
    return best, rounds


def temperatures(settings: JaBeJa) -> Iterator[float]:
    """The temperature of each round.

    >>> list(temperatures(JaBeJa(rounds=8, temperature=2, delta=0.5, restarts=1)))
    [2.0, 1.5, 1.0, 1.0, 2.0, 1.5, 1.0, 1.0]
    """
    coldest = 1.0 if settings.annealing == "paper" else 0.0
    spells = settings.restarts + 1
    for spell in range(spells):
        for age in range((settings.rounds + spell) // spells):
            if settings.annealing == "geometric":
                yield float(settings.temperature * (1 - settings.delta) ** age)
            else:
                yield float(max(settings.temperature - settings.delta * age, coldest))


def _random_colouring(problem: Problem, rng: np.random.Generator) -> _Colouring:
    n, k, (u, v, weights) = problem.graph.n, problem.k, problem.edges
    if n * k > _MOST_LINKS:
        raise ValueError(
            f"jabeja keeps a number for each vertex and part, and {n:,} by {k:,} is too many. "
            "Use the method auto, or a smaller k."
        )
    order, colours = rng.permutation(n), np.empty(n, np.int32)
    colours[order] = pack(problem.network.masses[order], np.zeros(k))
    links = np.zeros((n, k))
    np.add.at(links, (u, colours[v]), weights)
    np.add.at(links, (v, colours[u]), weights)
    return _Colouring(colours, links, problem.sizes(colours), np.array([math.inf]))


@kernel
def _play_round(
    network: Network, colouring: _Colouring, rule: _Rule, generator: UInt64s
) -> tuple[int, float]:
    """Let each vertex look for a swap. Gives the swaps made, and how much less is cut."""
    swaps, saved = 0, 0.0
    for vertex in range(len(colouring.colours)):
        partner = _find_partner(network, colouring, rule, vertex, generator)
        if partner != _NOBODY:
            mine, theirs = colouring.colours[vertex], colouring.colours[partner]
            saved += _recolour(network, colouring, vertex, theirs)
            saved += _recolour(network, colouring, partner, mine)
            swaps += 1
    return swaps, saved


@bare_kernel
def _find_partner(
    network: Network, colouring: _Colouring, rule: _Rule, vertex: int, generator: UInt64s
) -> int:
    """The acceptable partner with the highest new benefit."""
    first = network.offsets[vertex]
    neighbours = (network.offsets[vertex + 1] - first) * rule.local
    best, highest = _NOBODY, -math.inf
    for i in range(neighbours + _SAMPLE * rule.random):
        if i == neighbours and best != _NOBODY:
            break
        if i < neighbours:
            other, shared = int(network.neighbours[first + i]), network.weights[first + i]
        else:
            other = random_below(generator, len(colouring.colours))
            shared = _edge_weight(network, vertex, other)
        if _may_swap(network, colouring, rule, vertex, other):
            benefit = _appraise(colouring, rule, vertex, other, shared, generator)
            if benefit > highest:
                best, highest = other, benefit
    return best


@bare_kernel
def _may_swap(network: Network, colouring: _Colouring, rule: _Rule, p: int, q: int) -> bool:
    mine, theirs = colouring.colours[p], colouring.colours[q]
    growth = network.masses[q] - network.masses[p]
    fits = (
        growth == 0 or colouring.sizes[mine if growth > 0 else theirs] + abs(growth) <= rule.limit
    )
    return bool(mine != theirs and fits)


@bare_kernel
def _appraise(
    colouring: _Colouring, rule: _Rule, p: int, q: int, shared: float, generator: UInt64s
) -> float:
    """The pair's benefit after a swap, or minus infinity if the rule refuses it.

    An edge between the two, of weight `shared`, is as much cut after the swap as before.
    """
    links, mine, theirs = colouring.links, colouring.colours[p], colouring.colours[q]
    old = _benefit(rule, links[p, mine]) + _benefit(rule, links[q, theirs])
    new = _benefit(rule, links[p, theirs] - shared) + _benefit(rule, links[q, mine] - shared)
    rise, colouring.previous_cost[0] = -new - colouring.previous_cost[0], -new
    if rise > 0:
        new += rule.momentum * rise
    if rule.probabilistic:
        accepted = old - new < -rule.temperature * math.log(1 - random_unit(generator))
    else:
        accepted = new * rule.temperature > old
    return new if accepted else -math.inf


@bare_kernel
def _benefit(rule: _Rule, link: float) -> float:
    if rule.alpha == 2:  # The usual powers are worth sparing a call to pow.
        return link * link
    return link if rule.alpha == 1 else math.pow(max(link, 0.0), rule.alpha)


@bare_kernel
def _edge_weight(network: Network, u: int, v: int) -> float:
    """The weight of the edge, found by bisection, or 0."""
    low, high = network.offsets[u], network.offsets[u + 1]
    while low < high:
        middle = (low + high) // 2
        if network.neighbours[middle] == v:
            return float(network.weights[middle])
        low, high = (middle + 1, high) if network.neighbours[middle] < v else (low, middle)
    return 0.0


@bare_kernel
def _recolour(network: Network, colouring: _Colouring, vertex: int, colour: int) -> float:
    """Gives how much less is cut."""
    links, old = colouring.links, colouring.colours[vertex]
    colouring.colours[vertex] = colour
    colouring.sizes[old] -= network.masses[vertex]
    colouring.sizes[colour] += network.masses[vertex]
    for entry in range(network.offsets[vertex], network.offsets[vertex + 1]):
        links[network.neighbours[entry], old] -= network.weights[entry]
        links[network.neighbours[entry], colour] += network.weights[entry]
    return float(links[vertex, colour] - links[vertex, old])
