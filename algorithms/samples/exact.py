"""Exact answers by sparse matrix products, independent of the sketches that they check."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu

from algorithms.core.arrays import Ints, offsets_of
from algorithms.graphs.graph import Graph

_BLOCK = 500


def count_triangles(graph: Graph) -> int:
    """
    >>> count_triangles(Graph.from_edges([0, 0, 0, 1, 1, 2], [1, 2, 3, 2, 3, 3]))
    4
    """
    # With edges pointing to the higher degree, a hub has few to follow.
    rank = np.argsort(np.argsort(graph.degrees(), kind="stable"))
    u, v, _ = graph.edges()
    low, high = np.minimum(rank[u], rank[v]), np.maximum(rank[u], rank[v])
    upward = csr_array((np.ones(len(u), np.int64), (low, high)), shape=(graph.n, graph.n))
    return sum(int(((rows @ upward) * rows).sum()) for _, rows in _blocks(upward, 20 * _BLOCK))


def triangles_at(graph: Graph, vertex: int) -> int:
    return graph.subgraph(graph.neighbours[graph.offsets[vertex] : graph.offsets[vertex + 1]]).m


def incidence(sets: Sequence[Ints]) -> Any:
    """A row for each set, and a column for each element."""
    distinct = [np.unique(elements) for elements in sets]
    keys, columns = np.unique(np.concatenate([np.zeros(0, int), *distinct]), return_inverse=True)
    offsets = offsets_of(np.array(list(map(len, distinct)), int))
    return csr_array((np.ones(len(columns), np.int32), columns, offsets), (len(sets), len(keys)))


def count_similar_pairs(sets: Any, threshold: float) -> int:
    """
    >>> count_similar_pairs(incidence([[1, 2, 3], [1, 2], [2, 1], [9]]), 0.6)
    3
    """
    return sum(len(earlier) for earlier, _ in _similar_pairs(sets, threshold))


def count_near_copies(sets: Any, threshold: float) -> int:
    """The sets that are similar to an earlier one that is not itself such a copy.

    >>> count_near_copies(incidence([[1, 2], [1, 2, 3], [1, 2, 3, 4]]), 0.6)
    1
    """
    is_copy = np.zeros(sets.shape[0], np.bool_)
    for earlier, later in _similar_pairs(sets, threshold):
        for first, second in sorted(zip(earlier.tolist(), later.tolist(), strict=True)):
            is_copy[second] |= not is_copy[first]
    return int(is_copy.sum())


def _similar_pairs(sets: Any, threshold: float) -> Iterator[tuple[Ints, Ints]]:
    sizes, by_element = np.diff(sets.indptr), sets.T.tocsr()
    for start, rows in _blocks(sets, _BLOCK):
        shared = triu(rows @ by_element, start + 1)
        union = sizes[start + shared.row] + sizes[shared.col] - shared.data
        is_similar = shared.data / union >= threshold
        yield start + shared.row[is_similar], shared.col[is_similar]


def count_frequent(baskets: Any, support: int) -> tuple[int, int]:
    """The frequent items, and the frequent pairs of items.

    >>> count_frequent(incidence([[1, 2, 3], [1, 2], [2, 3], [9]]), 2)
    (3, 2)
    """
    frequent = baskets[:, np.flatnonzero(baskets.sum(axis=0) >= support)]
    return frequent.shape[1], int((triu(frequent.T @ frequent, 1).data >= support).sum())


def _blocks(matrix: Any, rows: int) -> Iterator[tuple[int, Any]]:
    return ((start, matrix[start : start + rows]) for start in range(0, matrix.shape[0], rows))
