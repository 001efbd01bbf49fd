"""Numbering groups of vertices, so that the same groups always get the same labels."""

import numpy as np

from algorithms.core.arrays import Int32s, Ints


def by_size(labels: Ints) -> Ints:
    """The same groups, numbered from the largest.

    >>> by_size(np.array([7, 3, 3, 5])).tolist()
    [2, 0, 0, 1]
    """
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]


def by_first_vertex(labels: Ints | Int32s) -> Int32s:
    """The same groups, numbered in order of appearance. No label below the highest may be unused.

    >>> by_first_vertex(np.array([2, 0, 2, 1])).tolist()
    [0, 1, 0, 2]
    """
    _, first = np.unique(labels, return_index=True)
    return np.argsort(np.argsort(first)).astype(np.int32)[labels]
