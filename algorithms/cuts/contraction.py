"""Merging vertices: the step that every method here is made of."""

from typing import NamedTuple, TypeAlias

import numpy as np

from algorithms.core.arrays import Floats, Int32s, Ints, filter_runs, take_runs
from algorithms.core.compiled import bare_kernel, kernel
from algorithms.graphs.graph import Graph

Vertex: TypeAlias = int | np.int64
"""Kernels widen a neighbour to this before they pass it on, to keep to one signature."""

NOWHERE = -1
"""In place of a vertex or a label: there is none."""


class Csr(NamedTuple):
    """A graph as kernels take it: a `Graph`'s arrays, with rows in any order and no zero weight."""

    offsets: Ints
    neighbours: Int32s
    weights: Floats

    @property
    def n(self) -> int:
        return len(self.offsets) - 1


def csr_of(graph: Graph) -> Csr:
    """Edges of no weight are left out: they cost nothing to cut, and hold nothing together."""
    kept, offsets = filter_runs(graph.offsets, graph.weights)
    return Csr(offsets, graph.neighbours[kept], graph.weights[kept])


def induced(csr: Csr, members: Ints, number: Ints) -> Csr:
    """The subgraph on `members`. `number` holds the place of each of them, else NOWHERE."""
    entries, offsets = take_runs(csr.offsets, members)
    neighbours = number[csr.neighbours[entries]]
    kept, offsets = filter_runs(offsets, neighbours != NOWHERE)
    return Csr(offsets, neighbours[kept].astype(np.int32), csr.weights[entries[kept]])


@kernel
def strengths(csr: Csr) -> Floats:
    """The total weight of the edges at each vertex."""
    totals = np.zeros(len(csr.offsets) - 1)
    for u in range(len(totals)):
        for at in range(csr.offsets[u], csr.offsets[u + 1]):
            totals[u] += csr.weights[at]
    return totals


@kernel
def singletons(n: int) -> Ints:
    """A union-find forest in which each vertex is its own root."""
    return np.arange(n)


@bare_kernel
def _root(forest: Ints, vertex: Vertex) -> Vertex:
    while forest[vertex] != vertex:
        forest[vertex] = forest[forest[vertex]]
        vertex = forest[vertex]
    return vertex


@bare_kernel
def unite(forest: Ints, u: Vertex, v: Vertex) -> bool:
    """Join two sets under the lower root, and say whether they were apart."""
    u, v = _root(forest, u), _root(forest, v)
    forest[max(u, v)] = min(u, v)
    return u != v


@bare_kernel
def number_sets(forest: Ints) -> int:
    """Turn a forest into labels, numbered in order of first appearance. Returns how many."""
    count = 0
    for vertex in range(len(forest)):
        if forest[vertex] == vertex:
            forest[vertex] = count
            count += 1
        else:  # A parent is always lower than its child, so it has its label already.
            forest[vertex] = forest[forest[vertex]]
    return count


@kernel
def components(csr: Csr) -> tuple[Ints, int]:
    """The connected component of each vertex, and how many there are."""
    forest = singletons(len(csr.offsets) - 1)
    for u in range(len(forest)):
        for at in range(csr.offsets[u], csr.offsets[u + 1]):
            if u < csr.neighbours[at]:
                unite(forest, u, np.int64(csr.neighbours[at]))
    return forest, number_sets(forest)


@kernel
def contract(csr: Csr, labels: Ints, count: int) -> Csr:
    """Merge the vertices of each label into one. Parallel edges add up, and loops vanish."""
    first, following = np.full(count, NOWHERE), np.full(len(labels), NOWHERE)
    for u in range(len(labels)):
        following[u], first[labels[u]] = first[labels[u]], u
    offsets, slot = np.full(count + 1, 0), np.full(count, NOWHERE)
    neighbours, weights = np.empty_like(csr.neighbours), np.empty_like(csr.weights)
    used = 0
    for label in range(count):
        u = first[label]
        while u != NOWHERE:
            for at in range(csr.offsets[u], csr.offsets[u + 1]):
                other = labels[csr.neighbours[at]]
                if other == label:
                    continue
                if slot[other] < offsets[label]:
                    slot[other], neighbours[used], weights[used] = used, other, 0.0
                    used += 1
                weights[slot[other]] += csr.weights[at]
            u = following[u]
        offsets[label + 1] = used
    return Csr(offsets, neighbours[:used], weights[:used])
