"""Communities of high modularity, by the Louvain method (Blondel et al., 2008).

Vertices are revisited only when a neighbour has moved, and the levels are refined again on the way
back down (Rotta and Noack, 2011). No community is disconnected.
"""

from typing import NamedTuple

import numpy as np

from algorithms.analysis.structure import connected_components
from algorithms.core.arrays import Floats, Ints
from algorithms.core.compiled import bare_kernel, kernel
from algorithms.cuts.contraction import Csr, contract, csr_of, strengths
from algorithms.graphs.graph import Graph
from algorithms.graphs.numbering import by_size

_EDGES_IN_ALL = 1_000_000
"""A run depends on the order of the vertices, so a smaller graph gets the best of several."""


class _Level(NamedTuple):
    csr: Csr
    volumes: Floats
    """The strength of all that was merged into each vertex."""
    communities: Ints
    totals: Floats
    """The volume of each community."""
    scale: float
    """Chance puts `scale * a * b` of weight between volumes a and b."""


def louvain(graph: Graph, *, resolution: float = 1.0, seed: int | None = None) -> Ints:
    """The community of each vertex, from the largest. A higher resolution makes them smaller.

    >>> triangles = Graph.from_edges([0, 0, 1, 2, 3, 3, 4], [1, 2, 2, 3, 4, 5, 5])
    >>> louvain(triangles, seed=1).tolist()
    [0, 0, 0, 1, 1, 1]
    """
    if not 0 < resolution < np.inf:
        raise ValueError(f"resolution must be above 0, found {resolution}")
    csr = csr_of(graph)
    volumes, rng = strengths(csr), np.random.default_rng(None if seed is None else seed % 2**64)
    scale, runs = (
        resolution / float(volumes.sum() or 1),
        min(_EDGES_IN_ALL // (graph.m + 1) + 1, 10),
    )
    tries = (_multilevel(csr, volumes, scale, rng) for _ in range(runs))
    labels = max(tries, key=lambda labels: modularity(graph, labels, resolution))
    u, v, w = graph.edges()
    inside = (labels[u] == labels[v]) & (w > 0)
    return connected_components(Graph.from_edges(u[inside], v[inside], n=graph.n))


def modularity(graph: Graph, labels: Ints, resolution: float = 1.0) -> float:
    """The share of the weight that is inside communities, less what chance would put there."""
    u, v, w = graph.edges()
    if not w.any():
        return 0.0
    shares = np.bincount(labels[graph.neighbours], graph.weights) / graph.weights.sum()
    return float(w[labels[u] == labels[v]].sum() / w.sum() - resolution * (shares @ shares))


def _multilevel(csr: Csr, volumes: Floats, scale: float, rng: np.random.Generator) -> Ints:
    def improved(labels: Ints) -> Ints:
        totals = np.bincount(labels, volumes, csr.n).astype(np.float64)
        _move_vertices(_Level(csr, volumes, labels, totals, scale), rng.permutation(csr.n))
        return by_size(labels)

    labels = improved(np.arange(csr.n))
    merged = np.bincount(labels, volumes).astype(np.float64)
    if len(merged) == csr.n:
        return labels
    return improved(_multilevel(contract(csr, labels, len(merged)), merged, scale, rng)[labels])


@kernel
def _move_vertices(level: _Level, queue: Ints) -> None:
    """Move vertices until none gains by it. `queue` is a ring that starts out with all of them."""
    csr, n = level.csr, len(queue)
    queued, links = np.full(n, 1), np.zeros(n)
    head, tail = 0, n
    while head < tail:
        u = queue[head % n]
        queued[u], head = 0, head + 1
        if not _move(level, u, links):
            continue
        for v in csr.neighbours[csr.offsets[u] : csr.offsets[u + 1]]:
            if not queued[v] and level.communities[v] != level.communities[u]:
                queue[tail % n], queued[v], tail = v, 1, tail + 1


@bare_kernel
def _move(level: _Level, u: int, links: Floats) -> bool:
    """Put u in the neighbouring community that gains most. `links` is zero before and after."""
    csr, volumes, communities, totals, scale = level
    for at in range(csr.offsets[u], csr.offsets[u + 1]):
        links[communities[csr.neighbours[at]]] += csr.weights[at]
    home = best = communities[u]
    totals[home] -= volumes[u]
    # The margin keeps rounding from sending a vertex to and fro for ever.
    most = links[home] - (scale * totals[home] - 1e-10) * volumes[u]
    for at in range(csr.offsets[u], csr.offsets[u + 1]):
        other = communities[csr.neighbours[at]]
        gain = links[other] - scale * totals[other] * volumes[u]
        if gain > most:
            best, most = other, gain
        links[other] = 0.0
    communities[u] = best
    totals[best] += volumes[u]
    return bool(best != home)
