"""Scan-first forests, which bound from below how well the ends of each edge are connected.

Nagamochi and Ibaraki, "Computing edge-connectivity in multigraphs and capacitated graphs" (1992).
Vertices are scanned in maximum-adjacency order: next comes the one most heavily attached to those
before. An edge that raises its far end's attachment from a to b lies in the forests a to b, and no
cut lighter than b separates its ends.
"""

import heapq

import numpy as np

from algorithms.core.arrays import Floats, Ints, run_numbers
from algorithms.core.compiled import bare_kernel, kernel
from algorithms.cuts.contraction import Csr, csr_of, unite
from algorithms.graphs.graph import Graph


def sparse_certificate(graph: Graph, connectivity: float) -> Graph:
    """The union of the first forests, which weighs at most `connectivity * (n - 1)`.

    A cut into any number of parts keeps its weight if that is below `connectivity`, and otherwise
    keeps at least `connectivity`.

    >>> clique = Graph.from_edges(*np.triu_indices(20, 1))
    >>> clique.m, sparse_certificate(clique, 2).m
    (190, 37)
    """
    csr = csr_of(graph)
    before = scan(csr, float(connectivity))
    kept = (before >= 0) & (before < connectivity)
    sources = run_numbers(csr.offsets)
    weights = np.minimum(csr.weights, connectivity - before)
    return Graph.from_edges(sources[kept], csr.neighbours[kept], weights[kept], n=csr.n)


@kernel
def scan(csr: Csr, cap: float) -> Floats:
    """For each edge, its far end's attachment just before it; -inf as seen from the later end.

    Attachments beyond `cap` count as equal, which spares most of the work of the queue.
    """
    attachment = np.zeros(len(csr.offsets) - 1)
    before = np.empty_like(csr.weights)
    for start in range(len(attachment)):
        queue = [(0.0, np.int64(start))]
        while queue:
            u = heapq.heappop(queue)[1]
            if attachment[u] == -np.inf:
                continue
            attachment[u] = -np.inf
            for at in range(csr.offsets[u], csr.offsets[u + 1]):
                v = csr.neighbours[at]
                before[at] = attachment[v]
                attachment[v] += csr.weights[at]
                if 0 <= before[at] < cap:
                    heapq.heappush(queue, (-min(attachment[v], cap), np.int64(v)))
    return before


@bare_kernel
def unite_connected(csr: Csr, before: Floats, connectivity: float, forest: Ints) -> None:
    """Unite the ends of each edge that a scan shows no cut below `connectivity` to cross."""
    for u in range(len(forest)):
        for at in range(csr.offsets[u], csr.offsets[u + 1]):
            if before[at] + csr.weights[at] >= connectivity:
                unite(forest, u, np.int64(csr.neighbours[at]))
