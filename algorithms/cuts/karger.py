"""One trial of random contraction: Karger's single run, or the recursion of Karger and Stein."""

import heapq
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Ints, UInt64s
from algorithms.core.compiled import kernel
from algorithms.core.generator import random_unit
from algorithms.cuts.collection import TIE, Collection, collect_all
from algorithms.cuts.contraction import Csr, contract, number_sets, singletons, unite
from algorithms.cuts.forests import scan, unite_connected
from algorithms.cuts.odds import Plan


class Search(NamedTuple):
    """What all trials share."""

    csr: Csr
    k: int
    plan: Plan
    floor: float
    """No cut is lighter, so a full collection of this weight cannot be bettered."""
    surplus: float
    """A k-cut outweighs the connectivity of any two vertices that it parts by at least this."""
    stop: Bools
    """One flag, raised from another thread when time is up."""


class Minor(NamedTuple):
    """A contracted graph, and the vertex of it that each vertex of the whole has become."""

    csr: Csr
    groups: Ints


@kernel
def run_trials(search: Search, trials: int, generator: UInt64s, found: Collection) -> int:
    """Run trials, depth first, and return how many of them were completed."""
    sizes, branches = search.plan
    for trial in range(trials):
        waiting = [(0, Minor(search.csr, singletons(sizes[0])))]
        while waiting:
            settled = found.size[0] == len(found.parts) and found.weight[0] <= search.floor * TIE
            if search.stop[0] or settled:
                return trial
            level, minor = waiting.pop()
            minor = _merged(minor, contract_at_random(minor.csr, sizes[level], generator))
            if 0 < level < len(sizes) - 1:
                minor = pruned(minor, found.weight[0], search.surplus)
            n = len(minor.csr.offsets) - 1
            if n > sizes[-1]:
                while sizes[level] >= n:
                    level += 1
                for _ in range(branches):
                    waiting.append((level, minor))
            elif n >= search.k:
                collect_all(found, minor.csr, minor.groups, search.k)
    return trials


@kernel
def contract_at_random(csr: Csr, target: int, generator: UInt64s) -> Ints:
    """A forest of `target` sets, grown by edges drawn in proportion to their weight alone.

    Each edge gets an exponential clock whose rate is its weight, and is contracted when that rings.
    """
    forest = singletons(len(csr.offsets) - 1)
    sets = len(forest)
    if sets <= target:
        return forest
    tails = np.full(len(csr.neighbours), 0)
    clocks = []
    for u in range(len(forest)):
        for at in range(csr.offsets[u], csr.offsets[u + 1]):
            if u < csr.neighbours[at]:
                tails[at] = u
                clocks.append((-np.log(1 - random_unit(generator)) / csr.weights[at], at))
    heapq.heapify(clocks)
    while sets > target and clocks:
        at = heapq.heappop(clocks)[1]
        sets -= unite(forest, tails[at], np.int64(csr.neighbours[at]))
    return forest


@kernel
def pruned(minor: Minor, bound: float, surplus: float) -> Minor:
    """Contract edges that only cuts heavier than `bound` cross, which loses no minimum cut."""
    beyond = bound * TIE * TIE - surplus
    while True:
        forest = singletons(len(minor.csr.offsets) - 1)
        unite_connected(minor.csr, scan(minor.csr, beyond), beyond, forest)
        minor = _merged(minor, forest)
        if len(minor.csr.offsets) - 1 > 0.9 * len(forest):  # Another pass would gain little.
            return minor


@kernel
def _merged(minor: Minor, forest: Ints) -> Minor:
    count = number_sets(forest)
    if count == len(forest):
        return minor
    groups = np.empty_like(minor.groups)
    for vertex in range(len(groups)):
        groups[vertex] = forest[minor.groups[vertex]]
    return Minor(contract(minor.csr, forest, count), groups)
