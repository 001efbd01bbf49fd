"""The similar pairs among a store's items: the closest few, or all of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.core.arrays import Floats, Ints, Records, offsets_of
from algorithms.core.ids import Ids
from algorithms.similarity.lsh.search import HIT, Search, hits_of, new_search
from algorithms.similarity.lsh.store import Store, held_items, ids_of, total

MATCH = np.dtype(
    [("a", np.int32), ("b", np.int32), ("similarity", np.float64), ("pairs", np.int64)]
)
"""A `Pair` whose items are known by their places in the store."""

_ROWS_AT_ONCE = 65_536


class Pair(NamedTuple):
    a: str
    b: str
    jaccard: float
    pairs: int
    """How many pairs it stands for: more than 1 where `a` or `b` has identical copies."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs, as columns."""

    a: Ids
    b: Ids
    jaccard: Floats
    pairs: Ints

    @staticmethod
    def of(store: Store, matches: Records) -> Pairs:
        a, b = ids_of(store, matches["a"]), ids_of(store, matches["b"])
        return Pairs(a, b, matches["similarity"].copy(), matches["pairs"].copy())

    @staticmethod
    def concat(parts: Sequence[Pairs]) -> Pairs:
        if len(parts) == 1:
            return parts[0]
        parts = parts or [Pairs(Ids.of([]), Ids.of([]), np.zeros(0), np.zeros(0, np.int64))]
        return Pairs(
            Ids.concat([part.a for part in parts]),
            Ids.concat([part.b for part in parts]),
            np.concatenate([part.jaccard for part in parts]),
            np.concatenate([part.pairs for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.pairs)

    @property
    def nbytes(self) -> int:
        return self.a.nbytes + self.b.nbytes + self.jaccard.nbytes + self.pairs.nbytes

    def tolist(self) -> list[Pair]:
        columns = (self.a, self.b, self.jaccard, self.pairs)
        return list(map(Pair, *(column.tolist() for column in columns)))


def top_pairs(store: Store, k: int) -> Pairs:
    """The largest groups of identical items, as one pair each, and then the closest other sets."""
    sets = store.sets[: total(store, "sets_end")]
    groups = np.flatnonzero(sets["copies"] > 1)
    groups = groups[sets["size"][groups] > 0]
    groups = groups[highest(sets["copies"][groups], k)]
    first, copies = sets["first"][groups], sets["copies"][groups].astype(np.int64)
    identical = _matches(first, store.items["next"][first], 1.0, copies * (copies - 1) // 2)

    hits = _closest_sets(store, k - len(groups))
    older, newer = sets[hits["set"]], sets[hits["origin"]]
    pairs = older["copies"].astype(np.int64) * newer["copies"]
    similar = _matches(older["first"], newer["first"], hits["similarity"], pairs)
    return Pairs.of(store, np.concatenate([identical, similar]))


def all_pairs(store: Store, expand: int) -> Iterator[Pairs]:
    """Every pair once, in pieces. The oldest of more than `expand` copies stands for them all."""
    items = held_items(store)
    members = items[np.argsort(store.items["set"][items], kind="stable")]
    copies = store.sets["copies"][: total(store, "sets_end")].astype(np.int64)
    starts = offsets_of(copies)
    listed = np.where(copies > expand, 1, copies)

    numbers = store.items["set"][members]
    earlier = np.arange(len(members)) - starts[numbers]
    later = np.flatnonzero((earlier > 0) & (store.sets["size"][numbers] > 0))
    spelled = np.where(copies[numbers] > expand, 1, earlier)
    for piece in _pieces(later, spelled[later]):
        rows, ranks = _count_up(piece, spelled[piece])
        a, b = members[starts[numbers[rows]] + ranks], members[rows]
        yield Pairs.of(store, _matches(a, b, 1.0, earlier[rows] // spelled[rows]))

    for hits in links(store, new_search(store), linked_sets(store)):
        sizes = listed[hits["set"]] * listed[hits["origin"]]
        pairs = copies[hits["set"]] * copies[hits["origin"]] // sizes
        for piece in _pieces(np.arange(len(hits)), sizes):
            rows, ranks = _count_up(piece, sizes[piece])
            older, newer = hits["set"][rows], hits["origin"][rows]
            a = members[starts[older] + ranks // listed[newer]]
            b = members[starts[newer] + ranks % listed[newer]]
            scores = hits["similarity"][rows]
            yield Pairs.of(store, _matches(np.minimum(a, b), np.maximum(a, b), scores, pairs[rows]))


def linked_sets(store: Store) -> Ints:
    """The held sets that may be similar to an older one."""
    sets = store.sets[: total(store, "sets_end")]
    numbers = np.flatnonzero(sets["best"] > 0)
    return numbers[(sets["copies"][numbers] > 0) & (sets["degree"][numbers] > 0)]


def links(store: Store, search: Search, origins: Ints) -> Iterator[Records]:
    """The hits from these sets to older ones, in pieces."""
    for hits in hits_of(store, search, origins, store.rules.threshold):
        older = hits[hits["set"] < hits["origin"]]
        yield older[np.lexsort((older["set"], older["origin"]))]


def highest(values: NDArray[Any], k: int) -> Ints:
    """The places of the k highest values, highest first, and the earlier of equals first."""
    places = np.arange(len(values))
    if 0 < k < len(values):
        places = np.flatnonzero(values >= np.partition(values, -k)[-k])
    return places[np.argsort(-values[places], kind="stable")[:k]]


def _closest_sets(store: Store, k: int) -> Records:
    """The k closest pairs of sets, which are among the links of the k sets with the highest `best`.

    A set's `best` is too high once its closest partner has left. Searching corrects it.
    """
    search, suspects, best = new_search(store), linked_sets(store), store.sets["best"]
    wanted = k
    while True:
        origins = suspects[highest(best[suspects], wanted)]
        bounds, closest = best[origins], np.zeros(0, HIT)
        best[origins] = 0
        for hits in links(store, search, origins):
            np.maximum.at(best, hits["origin"], hits["similarity"])
            closest = np.concatenate([closest, hits])
            closest = closest[np.lexsort((closest["origin"], -closest["similarity"]))[:k]]
        if np.array_equal(best[origins[:k]], bounds[:k]):
            return closest
        wanted *= 2


def _matches(a: NDArray[Any], b: NDArray[Any], similarity: Floats | float, pairs: Ints) -> Records:
    matches = np.empty(len(a), MATCH)
    matches["a"], matches["b"], matches["similarity"], matches["pairs"] = a, b, similarity, pairs
    return matches


def _pieces(rows: Ints, sizes: Ints) -> list[Ints]:
    """Cut the rows so that each piece's sizes add up to a bounded number."""
    return np.split(rows, np.flatnonzero(np.diff(np.cumsum(sizes) // _ROWS_AT_ONCE)) + 1)


def _count_up(rows: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Each row as often as its size, beside the numbers from 0 up to that size."""
    offsets = offsets_of(sizes)
    return np.repeat(rows, sizes), np.arange(offsets[-1]) - np.repeat(offsets[:-1], sizes)
