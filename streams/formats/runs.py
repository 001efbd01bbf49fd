"""Rearranging columns whose rows are of different sizes, as readers and decoders both must."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TypeVar

import numpy as np

from algorithms.core.arrays import Bools, Ints, offsets_of
from algorithms.core.ids import Ids

_Item = TypeVar("_Item")


def flattened(lists: Sequence[Sequence[_Item]]) -> tuple[list[_Item], Ints]:
    """The items of all the lists, and the offsets at which each list begins and the last ends.

    >>> flattened([["tea", "jam"], [], ["milk"]])
    (['tea', 'jam', 'milk'], array([0, 2, 2, 3]))
    """
    lengths = np.fromiter(map(len, lists), np.int64, len(lists))
    return list(chain.from_iterable(lists)), offsets_of(lengths)


def bounded_ranges(offsets: Ints, most: int) -> Iterator[tuple[int, int]]:
    """Cut the rows into ranges that each add up to at most `most`, or hold one row.

    >>> list(bounded_ranges(np.array([0, 2, 4, 9, 10]), 4))
    [(0, 2), (2, 3), (3, 4)]
    """
    start = 0
    while start < len(offsets) - 1:
        stop = max(start + 1, int(np.searchsorted(offsets, offsets[start] + most, "right")) - 1)
        yield start, stop
        start = stop


def run_starts(keys: Ints) -> Ints:
    """Where each run of equal keys begins, and where the last one ends."""
    is_edge = np.ones(len(keys) + 1, np.bool_)
    is_edge[1:-1] = keys[1:] != keys[:-1]
    return np.flatnonzero(is_edge)


def interleave(is_first: Bools, first: Ids, second: Ids) -> Ids:
    """The column that has `first` in the rows marked, and `second` in the others."""
    rows = np.where(is_first, np.cumsum(is_first), len(first) + np.cumsum(~is_first)) - 1
    return Ids.concat([first, second]).take(rows)
