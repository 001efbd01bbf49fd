"""The result of mining: itemsets and their supports."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints, State, run_numbers, take_runs
from algorithms.core.ids import Ids
from algorithms.itemsets.baskets import Baskets
from algorithms.itemsets.search import Found, Keep

_ROWS_AT_ONCE = 1 << 14


class Itemset(NamedTuple):
    items: tuple[str, ...]
    support: int


@dataclass(frozen=True, eq=False)
class Itemsets:
    """Frequent itemsets. They iterate from the highest support down, whatever method found them."""

    sets: Baskets
    """Rows are in no fixed order. The vocabulary is sorted: numbers first, then text."""
    supports: Ints
    baskets: int
    """How many baskets were mined."""
    min_support: int
    keep: Keep

    @staticmethod
    def collect(found: Found, baskets: Baskets, min_support: int, keep: Keep) -> Itemsets:
        count = found.count[0]
        codes = found.codes[: found.offsets[count]]
        is_used = np.zeros(len(baskets.vocabulary), np.bool_)
        is_used[codes] = True
        used = np.flatnonzero(is_used)
        used = used[_natural_order(baskets.vocabulary.take(used))]
        recoded = np.zeros(len(is_used), np.int32)
        recoded[used] = np.arange(len(used))
        offsets, supports = found.offsets[: count + 1].copy(), found.supports[:count].copy()
        sets = Baskets(recoded[codes], offsets, baskets.vocabulary.take(used))
        return Itemsets(sets, supports, len(baskets), min_support, keep)

    def __len__(self) -> int:
        return len(self.supports)

    def __iter__(self) -> Iterator[Itemset]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            yield from self._take(self.ranking[start : start + _ROWS_AT_ONCE])

    @property
    def nbytes(self) -> int:
        return self.sets.nbytes + self.supports.nbytes + self.ranking.nbytes

    def by_size(self) -> dict[int, int]:
        """How many itemsets there are of each size."""
        return {size: n for size, n in enumerate(np.bincount(self.sets.sizes()).tolist()) if n}

    def top(self, count: int, min_size: int = 1, max_size: int | None = None) -> list[Itemset]:
        """The itemsets of the highest support, among those of these sizes."""
        sizes = self.sets.sizes()
        rows = self.ranking[((sizes >= min_size) & (sizes <= (max_size or np.inf)))[self.ranking]]
        return self._take(rows[:count])

    @cached_property
    def ranking(self) -> Ints:
        """The rows by falling support, then rising size. The items alone settle other ties."""
        return np.lexsort((self.sets.fingerprints(), self.sets.sizes(), -self.supports))

    def items(self, rows: Ints) -> list[tuple[str, ...]]:
        """The items of each of these rows, in order."""
        positions, offsets = take_runs(self.sets.offsets, rows)
        codes = self.sets.codes[positions]
        order = np.lexsort((codes, run_numbers(offsets)))
        return Baskets(codes[order], offsets, self.sets.vocabulary).tolist()

    def save(self) -> State:
        return {
            "sets": self.sets.save(),
            "supports": self.supports.copy(),
            "baskets": self.baskets,
            "min_support": self.min_support,
            "keep": self.keep,
        }

    @staticmethod
    def restore(state: State) -> Itemsets:
        sets, supports = Baskets.restore(state["sets"]), state["supports"].copy()
        return Itemsets(sets, supports, state["baskets"], state["min_support"], state["keep"])

    def _take(self, rows: Ints) -> list[Itemset]:
        return list(map(Itemset, self.items(rows), self.supports[rows].tolist()))


def _natural_order(ids: Ids) -> Ints:
    texts = ids.text_column().tolist()
    labels = list(zip(texts, ids.keys.tolist(), strict=True))
    return np.array(sorted(range(len(ids)), key=labels.__getitem__), np.int64)
