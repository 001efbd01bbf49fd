"""Closeness and betweenness from the shortest paths of a sample of vertices, the pivots.

Eppstein and Wang (2004) for closeness; Brandes and Pich (2007) for betweenness. Each component has
its own pivots, so one that is no larger than the sample is measured exactly.
"""

from typing import NamedTuple

import numpy as np

from algorithms.analysis.structure import members_of
from algorithms.core.arrays import Floats, Int32s, Ints
from algorithms.core.compiled import bare_kernel
from algorithms.graphs.graph import Graph

_FINALISTS = 32
"""This many of the closest vertices by the sample have their distances measured exactly."""


class PathSums(NamedTuple):
    distances: Floats
    """From each vertex to all that it can reach."""
    crossings: Floats
    """Over ordered pairs of other vertices, the share of their shortest paths through this one."""


class _Search(NamedTuple):
    """A breadth-first search, and the graph of shortest paths that it leaves."""

    offsets: Ints
    neighbours: Int32s
    order: Int32s
    depth: Int32s
    """-1 for every vertex between searches."""
    log_paths: Floats
    """The number of shortest paths, which overflows on a large grid, as its logarithm."""
    ends: Ints
    """Where the parents of each vertex in `order` end."""
    parents: Int32s
    shares: Floats
    """The share of a vertex's shortest paths that come through each parent."""
    dependency: Floats


def sample_paths(
    graph: Graph, components: Ints, samples: int, rng: np.random.Generator
) -> PathSums:
    """Estimates from `samples` pivots in each component.

    Crossings are unbiased. Distances lean slightly high, as the lowest are replaced by exact ones.
    """
    n = graph.n
    search = _Search(
        graph.offsets,
        graph.neighbours,
        order=np.zeros(n, np.int32),
        depth=np.full(n, -1, np.int32),
        log_paths=np.zeros(n),
        ends=np.zeros(n, np.int64),
        parents=np.zeros(graph.m + 1, np.int32),
        shares=np.zeros(graph.m + 1),
        dependency=np.zeros(n),
    )
    sums, sizes = PathSums(np.zeros(n), np.zeros(n)), np.bincount(components)[components]
    drawn = [rng.permutation(members)[:samples] for members in members_of(components)]
    measured = {
        pivot: _add_pivot(search, pivot, sizes[pivot] / len(pivots), sums)
        for pivots in drawn
        for pivot in pivots.tolist()
    }
    sums.distances[list(measured)] = list(measured.values())
    closest = np.argsort(np.where(sizes > samples, sums.distances / sizes**2, np.inf))
    for vertex in closest[:_FINALISTS].tolist():
        sums.distances[vertex] = _add_pivot(search, vertex, 0.0, sums)
    return sums


@bare_kernel
def _add_pivot(search: _Search, pivot: int, weight: float, sums: PathSums) -> int:
    """Add the paths from one pivot, `weight` times over. Returns the sum of its distances."""
    total = 0
    for place in range(_explore(search, pivot) - 1, 0, -1):
        v = search.order[place]
        for at in range(search.ends[place - 1], search.ends[place]):
            search.dependency[search.parents[at]] += search.shares[at] * (1 + search.dependency[v])
        sums.crossings[v] += weight * search.dependency[v]
        sums.distances[v] += weight * search.depth[v]
        total += search.depth[v]
        search.depth[v], search.dependency[v] = -1, 0.0
    search.depth[pivot], search.dependency[pivot] = -1, 0.0
    return total


@bare_kernel
def _explore(search: _Search, pivot: int) -> int:
    """Returns how many vertices were reached."""
    search.order[0], search.depth[pivot], search.log_paths[pivot] = pivot, 0, 0.0
    place, reached, used = 0, 1, 0
    while place < reached:
        v = search.order[place]
        depth = search.depth[v]
        for w in search.neighbours[search.offsets[v] : search.offsets[v + 1]]:
            if search.depth[w] < 0:
                search.order[reached], search.depth[w] = w, depth + 1
                reached += 1
            search.parents[used] = w  # Kept only if it is one, which spares a wayward branch.
            used += search.depth[w] < depth
        search.ends[place] = used
        if place:
            search.log_paths[v] = _share_out(search, search.ends[place - 1], used)
        place += 1
    return reached


@bare_kernel
def _share_out(search: _Search, start: int, end: int) -> float:
    """Fill in the shares of these parents, and return the logarithm of all their paths."""
    if end - start == 1:  # The usual case in a sparse graph.
        search.shares[start] = 1.0
        return float(search.log_paths[search.parents[start]])
    most, total = 0.0, 0.0
    for at in range(start, end):
        most = max(most, search.log_paths[search.parents[at]])
    for at in range(start, end):
        search.shares[at] = np.exp(search.log_paths[search.parents[at]] - most)
        total += search.shares[at]
    for at in range(start, end):
        search.shares[at] /= total
    return float(most + np.log(total))
