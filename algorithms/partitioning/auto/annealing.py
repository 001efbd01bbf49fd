"""Refinement by simulated annealing on single-vertex moves, under the problem's own objective.

A hard size limit would freeze a perfectly balanced partition, so sizes are held by an augmented
Lagrangian instead: a spring pulls each part into its range, and each spring's anchor drifts until
it cancels the steady pull of the cut. The springs stiffen as the temperature falls.

Cut per smallest part is flat under most moves. It is refined as the cut, with a floor on sizes.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Floats, Int32s, Ints, UInt64s
from algorithms.core.compiled import bare_kernel, kernel
from algorithms.core.generator import new_generator, random_below, random_unit
from algorithms.partitioning.balancing import rebalance
from algorithms.partitioning.problem import UNPLACED, Network, Problem, sums

_STAGES = 40
_USUAL_OFFERS = 5_000_000
_MOST_SWEEPS = 3000
_COLDEST = 0.12
_LAST_SLACK = 0.7
_DRIFT = 0.1
_INNER = 128
_JUMP = 1 / 16
"""The share of moves that go to any part, not a neighbour's, provided that eases a spring."""


class Schedule(NamedTuple):
    sweeps: int
    """How many times each vertex is offered a move."""
    edge: float
    vertex: float
    """The weights of a typical edge and vertex, which are the units of the next three."""
    heat: float
    """The first temperature."""
    slack: float = 3.0
    """About how far a size strays from its range at first."""
    toll: float = 0.0
    """What it costs to have a vertex away from its home."""
    floor: float = 0.0
    """The smallest size to aim for."""


class _Layout(NamedTuple):
    """A partition, with the sums that price a move."""

    parts: Int32s
    homes: Int32s
    outside: Floats
    """For each vertex, the weight of its edges into other parts."""
    members: Ints
    sizes: Floats
    leaving: Floats
    anchors: Floats


class _Energy(NamedTuple):
    """What is minimised, in units of edge weight."""

    ratio_scale: float
    """What a ratio cut is multiplied by, or 0 to count the plain cut."""
    floor: float
    limit: float
    stiffness: float
    toll: float


def usual_schedule(problem: Problem, start: Int32s, rng: np.random.Generator) -> Schedule:
    """A fraction of a second's work on a small graph. A denser graph melts at a higher heat."""
    n, m, scores = problem.graph.n, problem.graph.m, problem.scores(start)
    edge, vertex, floor = float(problem.network.weights.mean()), problem.total / n, 0.0
    if problem.objective == "cut-per-smallest":
        wanted = min(scores.sizes.min() * rng.uniform(1, 1.15), problem.total / problem.k)
        floor = float(wanted // vertex * vertex)
    offers = min(2 * scores.cut / edge + _INNER, n) + n / 50  # Passing a vertex by costs little.
    sweeps = min(int(max(_USUAL_OFFERS, 30 * (n + m)) / offers), _MOST_SWEEPS)
    return Schedule(sweeps, edge, vertex, heat=max(math.sqrt(2 * m / n) / 3, 0.5), floor=floor)


def anneal(
    problem: Problem,
    start: Int32s,
    schedule: Schedule,
    rng: np.random.Generator,
    *,
    homes: Int32s | None = None,
    deadline: float = math.inf,
) -> Int32s:
    """The best partition met while cooling from `start`, which may be worse than `start`.

    At `deadline`, on the monotonic clock, what remains of the schedule is cut short.
    """
    network, generator = problem.network, new_generator(int(rng.integers(2**63)))
    layout = _lay_out(problem, start, homes)
    ratio_scale = float(layout.sizes.min()) / 2 if problem.objective == "ratio-cut" else 0.0
    best, lowest, toll = start.copy(), math.inf, schedule.toll * schedule.edge
    stiffness = 0.0
    for temperature, slack in zip(
        schedule.edge * np.geomspace(schedule.heat, min(schedule.heat, _COLDEST), _STAGES),
        schedule.vertex * np.geomspace(schedule.slack, _LAST_SLACK, _STAGES),
        strict=True,
    ):
        if time.monotonic() >= deadline:
            break
        earlier, stiffness = stiffness, temperature / (2 * slack**2)
        layout.anchors[:] *= earlier / stiffness  # The pull that each spring cancels stays.
        energy = _Energy(ratio_scale, schedule.floor, problem.limit, stiffness, toll)
        sweeps = math.ceil(schedule.sweeps / _STAGES)
        lowest = _simmer(network, layout, energy, temperature, sweeps, generator, best, lowest)
    last = rebalance(problem, layout.parts)
    return last if lowest == math.inf else min(best, last, key=problem.rank)


def _lay_out(problem: Problem, parts: Int32s, homes: Int32s | None) -> _Layout:
    (u, v, weights), n, scores = problem.edges, len(parts), problem.scores(parts)
    cut = np.flatnonzero(parts[u] != parts[v])
    return _Layout(
        parts.copy(),
        np.full(n, UNPLACED, np.int32) if homes is None else homes,
        sums(u[cut], weights[cut], n) + sums(v[cut], weights[cut], n),
        np.bincount(parts, minlength=problem.k),
        scores.sizes,
        scores.leaving,
        np.zeros(problem.k),
    )


@kernel
def _simmer(
    network: Network,
    layout: _Layout,
    energy: _Energy,
    temperature: float,
    sweeps: int,
    generator: UInt64s,
    best: Int32s,
    lowest: float,
) -> float:
    """Sweep at one temperature. A lawful partition that costs less than `lowest` goes to `best`."""
    for _ in range(sweeps):
        # A vertex with no cut edge can only jump, so just a few of those are asked each time.
        first = random_below(generator, len(best) + _INNER) - _INNER
        for vertex in range(len(layout.parts)):
            if layout.outside[vertex] > 0 or first < vertex <= first + _INNER:
                _offer_move(network, layout, energy, temperature, vertex, generator)
        cost = _drift_and_cost(layout, energy)
        if cost < lowest:
            lowest = cost
            for vertex in range(len(best)):
                best[vertex] = layout.parts[vertex]
    return lowest


@bare_kernel
def _offer_move(
    network: Network,
    layout: _Layout,
    energy: _Energy,
    temperature: float,
    vertex: int,
    generator: UInt64s,
) -> None:
    first, end = network.offsets[vertex], network.offsets[vertex + 1]
    source = layout.parts[vertex]
    if first == end or random_unit(generator) < _JUMP:
        target = random_below(generator, len(layout.sizes))
        if _tension(layout, energy, source) <= _tension(layout, energy, target):
            return
    else:
        target = layout.parts[network.neighbours[first + random_below(generator, end - first)]]
    if target == source or layout.members[source] == 1:
        return
    allowed = -temperature * math.log(1 - random_unit(generator))
    # Most moves would fail even if every outside edge led to the target, and need no scan.
    if _change(network, layout, energy, vertex, target, layout.outside[vertex]) > allowed:
        return
    link = 0.0
    for entry in range(first, end):
        link += network.weights[entry] * (layout.parts[network.neighbours[entry]] == target)
    if _change(network, layout, energy, vertex, target, link) <= allowed:
        _move(network, layout, vertex, target, link)


@bare_kernel
def _change(
    network: Network, layout: _Layout, energy: _Energy, vertex: int, target: int, link: float
) -> float:
    """The change in energy if `vertex` joins `target`, to which its edges weigh `link`."""
    source, home = layout.parts[vertex], layout.homes[vertex]
    mass, degree = network.masses[vertex], network.degrees[vertex]
    return float(
        _part_change(layout, energy, source, -mass, degree - 2 * layout.outside[vertex])
        + _part_change(layout, energy, target, mass, degree - 2 * link)
        + energy.toll * (int(source == home) - int(target == home))
    )


@bare_kernel
def _part_change(layout: _Layout, energy: _Energy, part: int, mass: float, edges: float) -> float:
    size, leaving = layout.sizes[part], layout.leaving[part]
    stretched = size + layout.anchors[part]
    strain = _stretch(energy, stretched + mass) ** 2 - _stretch(energy, stretched) ** 2
    cost = _cost(energy, leaving + edges, size + mass) - _cost(energy, leaving, size)
    return float(cost + energy.stiffness * strain)


@bare_kernel
def _cost(energy: _Energy, leaving: float, size: float) -> float:
    return energy.ratio_scale * leaving / max(size, 1e-300) if energy.ratio_scale else leaving / 2


@bare_kernel
def _tension(layout: _Layout, energy: _Energy, part: int) -> float:
    return _stretch(energy, layout.sizes[part] + layout.anchors[part])


@bare_kernel
def _stretch(energy: _Energy, size: float) -> float:
    """How far `size` is above its range, or below it if negative."""
    return size - min(max(size, energy.floor), energy.limit)


@bare_kernel
def _move(network: Network, layout: _Layout, vertex: int, target: int, link: float) -> None:
    source, degree = layout.parts[vertex], network.degrees[vertex]
    layout.leaving[source] += degree - 2 * layout.outside[vertex]
    layout.leaving[target] += degree - 2 * link
    layout.sizes[source] -= network.masses[vertex]
    layout.sizes[target] += network.masses[vertex]
    layout.members[source] -= 1
    layout.members[target] += 1
    layout.parts[vertex], layout.outside[vertex] = target, degree - link
    for entry in range(network.offsets[vertex], network.offsets[vertex + 1]):
        neighbour = network.neighbours[entry]
        part = layout.parts[neighbour]
        layout.outside[neighbour] += network.weights[entry] * (
            int(part == source) - int(part == target)
        )


@bare_kernel
def _drift_and_cost(layout: _Layout, energy: _Energy) -> float:
    """Move the anchors, and give the partition's cost: infinite if a size is out of range."""
    cost = 0.0
    for part in range(len(layout.sizes)):
        size = layout.sizes[part]
        layout.anchors[part] += _DRIFT * (_tension(layout, energy, part) - layout.anchors[part])
        cost += math.inf if _stretch(energy, size) else _cost(energy, layout.leaving[part], size)
    return cost
