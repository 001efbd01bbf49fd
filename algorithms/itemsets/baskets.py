"""Baskets as sets of small numbers, the form in which they are stored and mined."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from algorithms.core.arrays import Int32s, Ints, State
from algorithms.core.compiled import bare_kernel
from algorithms.core.hashing import combine
from algorithms.core.ids import Ids, IdsLike
from algorithms.core.table import intern, new_table
from algorithms.core.texts import Texts

_TEXT = (str, bytes)


@dataclass(frozen=True, eq=False)
class Baskets:
    """Sets of items. Set i is `codes[offsets[i]:offsets[i + 1]]`, in any order, without repeats.

    >>> Baskets.of([["tea", "milk", "tea"], [], [7]]).tolist()
    [('tea', 'milk'), (), ('7',)]
    """

    codes: Int32s
    offsets: Ints
    vocabulary: Ids
    """The item that each code stands for."""

    @staticmethod
    def of(baskets: Baskets | Iterable[Iterable[int | str]]) -> Baskets:
        if isinstance(baskets, Baskets):
            return baskets
        items: list[int | str] = []
        offsets = [0]
        for basket in baskets:
            if isinstance(basket, _TEXT):
                raise TypeError(f"a basket is a collection of items, found the text {basket!r}")
            items.extend(basket)
            offsets.append(len(items))
        return Baskets.from_columns(_column(items), np.array(offsets))

    @staticmethod
    def from_columns(items: IdsLike, offsets: Ints) -> Baskets:
        """Basket i holds `items[offsets[i]:offsets[i + 1]]`, where a repeat counts once."""
        items, offsets = Ids.of(items), np.ascontiguousarray(offsets, np.int64)
        if offsets[:1].tolist() != [0] or offsets[-1] != len(items) or (np.diff(offsets) < 0).any():
            raise ValueError(f"offsets must rise from 0 to the number of items, {len(items)}")
        _, codes, firsts = intern(new_table(1024), items.keys)
        vocabulary = items.take(firsts)
        offsets = offsets.copy()
        _drop_repeats(codes, offsets, np.full(len(vocabulary), -1))
        return Baskets(codes[: offsets[-1]], offsets, vocabulary)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def nbytes(self) -> int:
        return self.codes.nbytes + self.offsets.nbytes + self.vocabulary.nbytes

    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    def fingerprints(self) -> Ints:
        return fingerprints(self.codes, self.offsets, self.vocabulary.keys)

    def tolist(self) -> list[tuple[str, ...]]:
        used, codes = np.unique(self.codes, return_inverse=True)
        names = np.array(self.vocabulary.take(used.astype(np.int64)).tolist(), object)
        items = names[codes].tolist()
        return [tuple(items[start:end]) for start, end in pairwise(self.offsets.tolist())]

    def save(self) -> State:
        names = self.vocabulary.text_column()
        return {
            "codes": self.codes.copy(),
            "offsets": self.offsets.copy(),
            "item_keys": self.vocabulary.keys.copy(),
            "name_data": names.data.copy(),
            "name_offsets": names.offsets.copy(),
        }

    @staticmethod
    def restore(state: State) -> Baskets:
        names = Texts(state["name_data"].copy(), state["name_offsets"].copy())
        vocabulary = Ids(state["item_keys"].copy(), names)
        return Baskets(state["codes"].copy(), state["offsets"].copy(), vocabulary)


def fingerprints(codes: Int32s, offsets: Ints, keys: Ints) -> Ints:
    """A 64-bit hash of each set, which stands for it as a key stands for an id.

    It is the sum of the items' hashes, so adding or removing an item takes one step.
    """
    sums = np.empty(len(offsets) - 1, np.int64)
    _sum_hashes(codes, offsets, keys, sums)
    return sums


def item_fingerprints(keys: Ints) -> Ints:
    """The fingerprint of each item as a set of one."""
    return fingerprints(np.arange(len(keys), dtype=np.int32), np.arange(len(keys) + 1), keys)


def _column(items: list[Any]) -> IdsLike:
    """Natural numbers skip the way through text, which takes ten times as long."""
    try:
        numbers = np.frombuffer(array("Q", items), np.uint64)
    except (TypeError, OverflowError):
        return items
    zeros_and_ones = map(items.__getitem__, np.flatnonzero(numbers < 2).tolist())
    if numbers.max(initial=0) >= 2**63 or bool in map(type, zeros_and_ones):
        return items
    return numbers.view(np.int64)


@bare_kernel
def _drop_repeats(codes: Int32s, offsets: Ints, last_basket: Ints) -> None:
    start = kept = 0
    for basket in range(len(offsets) - 1):
        for at in range(start, offsets[basket + 1]):
            if last_basket[codes[at]] != basket:
                last_basket[codes[at]] = basket
                codes[kept] = codes[at]
                kept += 1
        start, offsets[basket + 1] = offsets[basket + 1], kept


@bare_kernel
def _sum_hashes(codes: Int32s, offsets: Ints, keys: Ints, sums: Ints) -> None:
    for row in range(len(sums)):
        total = np.uint64(0)
        for at in range(offsets[row], offsets[row + 1]):
            total += combine(keys[codes[at]], 0)
        sums[row] = total
