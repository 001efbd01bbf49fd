"""Components, cores and triangles."""

import numpy as np
from scipy.sparse import csgraph

from algorithms.core.arrays import (
    Floats,
    Int32s,
    Ints,
    filter_runs,
    group_runs,
    run_numbers,
    take_runs,
)
from algorithms.core.compiled import bare_kernel
from algorithms.graphs.graph import Graph
from algorithms.graphs.numbering import by_size


def members_of(labels: Ints) -> list[Ints]:
    """The vertices that have each label."""
    order, offsets = group_runs(labels)
    return np.split(order, offsets[1:])[:-1]


def connected_components(graph: Graph) -> Ints:
    """The component of each vertex. The largest is 0."""
    return by_size(csgraph.connected_components(graph.adjacency(), directed=False)[1])


def core(graph: Graph, degree: int) -> Ints:
    """The vertices of the largest subgraph in which each has at least this many neighbours.

    >>> core(Graph.from_edges([0, 1, 2, 2, 3], [1, 2, 0, 3, 4]), 2).tolist()
    [0, 1, 2]
    """
    degrees, kept = graph.degrees(), np.ones(graph.n, np.bool_)
    leaving: Ints = np.flatnonzero(degrees < degree)
    while len(leaving):
        kept[leaving] = False
        neighbours = graph.neighbours[take_runs(graph.offsets, leaving)[0]]
        touched, losses = np.unique(neighbours.astype(np.int64), return_counts=True)
        degrees[touched] -= losses
        leaving = touched[kept[touched] & (degrees[touched] < degree)]
    return np.flatnonzero(kept)


def local_triangles(graph: Graph) -> Ints:
    """The number of triangles at each vertex, in time O(m^1.5) (Chiba and Nishizeki, 1985).

    >>> local_triangles(Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3])).tolist()
    [1, 1, 1, 0]
    """
    rank = np.argsort(np.argsort(graph.degrees()))
    climbs = rank[run_numbers(graph.offsets)] < rank[graph.neighbours]
    upward, offsets = filter_runs(graph.offsets, climbs)
    triangles = np.zeros(graph.n, np.int64)
    _count_triangles(offsets, graph.neighbours[upward], np.full(graph.n, -1), triangles)
    return triangles


def transitivity(graph: Graph, triangles: Ints) -> float:
    """The global clustering coefficient: the share of all wedges that close."""
    return float(triangles.sum() / max(_wedges(graph).sum(), 1))


def local_clustering(graph: Graph, triangles: Ints) -> Floats:
    """The share of each vertex's wedges that close; 0 where there are none."""
    return triangles / np.maximum(_wedges(graph), 1)


def _wedges(graph: Graph) -> Ints:
    return graph.degrees() * (graph.degrees() - 1) // 2


@bare_kernel
def _count_triangles(offsets: Ints, higher: Int32s, seen_from: Ints, triangles: Ints) -> None:
    for u in range(len(triangles)):
        for v in higher[offsets[u] : offsets[u + 1]]:
            seen_from[v] = u
        for v in higher[offsets[u] : offsets[u + 1]]:
            shared = 0
            for w in higher[offsets[v] : offsets[v + 1]]:
                closed = seen_from[w] == u
                triangles[w] += closed
                shared += closed
            triangles[u] += shared
            triangles[v] += shared
