"""A column of sets, and the exact Jaccard similarity of two."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import TypeAlias

import numpy as np

from algorithms.core.arrays import Ints, offsets_of
from algorithms.core.ids import Ids, IdsLike

_PLAIN = (list, tuple, set, frozenset)


@dataclass(frozen=True, eq=False)
class Sets:
    """Set i holds `elements[offsets[i]:offsets[i + 1]]`: 64-bit keys, in any order, with repeats.

    >>> sets = Sets.of([[1, 2, 2], [], ["7"]])
    >>> len(sets), sets[0].tolist(), sets[2].tolist()
    (3, [1, 2, 2], [7])
    """

    elements: Ints
    offsets: Ints

    def __post_init__(self) -> None:
        offsets, count = self.offsets, len(self.elements)
        if (
            not len(offsets)
            or offsets[0] < 0
            or offsets[-1] > count
            or (np.diff(offsets) < 0).any()
        ):
            raise ValueError(f"the offsets of sets must ascend, and lie from 0 to {count}")

    @staticmethod
    def of(sets: SetsLike) -> Sets:
        if isinstance(sets, Sets):
            return sets
        rows = [row if isinstance(row, _PLAIN) else _listed(row) for row in sets]
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        return Sets(Ids.of(list(chain.from_iterable(rows))).keys, offsets_of(lengths))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> Ints:
        row = range(len(self))[row]
        return self.elements[self.offsets[row] : self.offsets[row + 1]]


SetsLike: TypeAlias = Sets | Iterable[IdsLike]


def jaccard(first: IdsLike, second: IdsLike) -> float:
    """The share of their elements that two sets have in common. An empty set is like no other.

    >>> jaccard(["tea", "milk", "jam"], ["milk", "tea", "eggs"]), jaccard([], [])
    (0.5, 0.0)
    """
    these, those = Ids.of(first).keys, Ids.of(second).keys
    return len(np.intersect1d(these, those)) / max(1, len(np.union1d(these, those)))


def _listed(elements: IdsLike) -> list[int | str]:
    if isinstance(elements, str | bytes):
        raise TypeError(f"expected a set, found the text {elements[:40]!r}: shingle it first")
    if isinstance(elements, Ids):
        elements = elements.keys
    return list(elements)
