"""An index of sets that finds the similar pairs among them as they arrive."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from algorithms.core.arrays import Bools, State
from algorithms.core.ids import Ids, IdsLike, key_of
from algorithms.core.table import ABSENT, get
from algorithms.similarity.banding import Banding, checked_threshold
from algorithms.similarity.lsh.changes import (
    Changes,
    Matches,
    add_unlike,
    apply_changes,
    has_room,
    room_needed,
)
from algorithms.similarity.lsh.clusters import Cluster, cluster_of_item, largest_clusters
from algorithms.similarity.lsh.compaction import OVERHEAD, compacted
from algorithms.similarity.lsh.neighbours import Neighbours, neighbours_of_item, neighbours_of_set
from algorithms.similarity.lsh.pairs import MATCH, Pairs, all_pairs, top_pairs
from algorithms.similarity.lsh.saving import restore_store, save_store
from algorithms.similarity.lsh.search import Search, new_search
from algorithms.similarity.lsh.spill import Spill
from algorithms.similarity.lsh.store import (
    COUNTS,
    Rules,
    bytes_of,
    held_items,
    ids_of,
    new_store,
    total,
)
from algorithms.similarity.sets import Sets, SetsLike

MAX_CAPACITY = 1_000_000_000
"""Items are numbered in 31 bits, and a store has room to spare."""

EXPAND = 500

_NO_LIMIT = 2**62


class Counts(NamedTuple):
    pairs: int
    """Similar pairs among the items that are held now."""
    found: int
    """Pairs ever found, with those of items that have since left."""
    candidates: int
    """Pairs of distinct sets that ever shared a band, and so were checked."""
    confirmed: int
    """The candidates that reached the threshold."""
    empty: int
    """Items held whose set is empty."""
    deleted: int
    replaced: int
    missing: int
    """Deletes of what was not held."""
    evicted: int
    items: int
    distinct: int
    """Distinct sets among the items."""


class LshIndex:
    """Finds the pairs of sets whose Jaccard similarity is at least `threshold`, by MinHash and LSH.

    Each candidate is checked against the sets themselves, so no pair is false, and a pair of
    similarity J is found with probability `banding.recall(J)`. With `lean`, only signatures are
    kept and similarities are estimates. Identical sets are stored once and always found; an empty
    set is similar to nothing. Past `capacity` items or `memory` bytes, the oldest items leave.
    (Indyk and Motwani, STOC 1998.)

    >>> index = LshIndex(threshold=0.5)
    >>> index.update(["ann", "bob"], [["tea", "milk", "jam"], ["tea", "milk"]]).tolist()
    [Pair(a='ann', b='bob', jaccard=0.6666666666666666, pairs=1)]
    >>> index.neighbours(["milk", "tea", "jam", "eggs"]).closest
    [('ann', 0.75), ('bob', 0.5)]
    >>> index.remove(["ann"])
    >>> len(index), index.counts().pairs
    (1, 0)
    """

    def __init__(
        self,
        threshold: float = 0.8,
        *,
        bands: int | None = None,
        rows: int | None = None,
        lean: bool = False,
        capacity: int | None = None,
        memory: int | None = None,
        seed: int = 0,
    ) -> None:
        if capacity is not None and not 1 <= capacity <= MAX_CAPACITY:
            raise ValueError(f"capacity must be from 1 to {MAX_CAPACITY:,}, found {capacity}")
        if memory is not None and memory < 1:
            raise ValueError(f"memory must be a positive number of bytes, found {memory}")
        self.banding = Banding.choose(threshold, bands, rows)
        self.threshold, self.lean = threshold, lean
        self._settings = self.banding._asdict() | {
            "threshold": threshold,
            "lean": lean,
            "capacity": capacity,
            "memory": memory,
            "seed": seed,
        }
        most_items = int(capacity or MAX_CAPACITY)
        most_bytes = _NO_LIMIT if memory is None else int(memory / OVERHEAD)
        rules = Rules(float(threshold), int(self.banding.rows), bool(lean), most_items, most_bytes)
        self._store = new_store(rules, self.banding.bands, seed)
        self._updates = 0
        self.spill: Spill | None = None
        """Where its arrays go once they outgrow that one's budget."""

    def __len__(self) -> int:
        return int(self._store.by_key.size[0])

    def __contains__(self, id: int | str) -> bool:
        return get(self._store.by_key, key_of(id)) != ABSENT

    @property
    def nbytes(self) -> int:
        return bytes_of(self._store)

    def update(
        self,
        ids: IdsLike,
        sets: SetsLike,
        *,
        delete: ArrayLike | None = None,
        anonymous: ArrayLike | None = None,
        limit: int | None = None,
    ) -> Pairs:
        """Compare each set with those held and then add it, in place of any with the same id.

        Gives the new pairs, or the first `limit` of them, with the new item as `b`. A new set has
        one for each similar set, whose oldest copy is `a`. A copy of a held set has only one, with
        that set's oldest copy. A row marked `delete` removes its id instead, or, if it is also
        marked `anonymous`, the newest copy of its set.
        """
        changes = _changes(Ids.of(ids), Sets.of(sets), delete, anonymous)
        longest = int(np.diff(changes.offsets).max(initial=0))
        self._updates += 1
        found, wanted, row = [], _NO_LIMIT if limit is None else limit, 0
        while row < len(changes.keys):
            search, matches = self._prepared(changes, row, longest)
            row = apply_changes(self._store, search, changes, row, matches)
            if wanted > 0 and matches.written[0]:
                made = matches.rows[: matches.written[0]]
                order = np.argsort(made["b"].astype(np.int64) << 32 | made["a"], kind="stable")
                found.append(Pairs.of(self._store, made[order[:wanted]]))
                wanted -= len(made)
        return Pairs.concat(found)

    def add_unlike(self, ids: IdsLike, sets: SetsLike, *, skip: ArrayLike | None = None) -> Bools:
        """Add each set unless it is similar to one that is held, and give which were kept.

        An empty set, and one marked `skip`, is kept without being added.

        >>> LshIndex(0.5).add_unlike([1, 2, 3], [["a", "b"], ["a", "b", "c"], ["c"]]).tolist()
        [True, False, True]
        """
        changes = _changes(Ids.of(ids), Sets.of(sets), skip, None)
        longest = int(np.diff(changes.offsets).max(initial=0))
        self._updates += 1
        kept, row = np.ones(len(changes.keys), np.bool_), 0
        while row < len(kept):
            search, matches = self._prepared(changes, row, longest)
            row = add_unlike(self._store, search, changes, row, matches, kept)
        return kept

    def oldest(self) -> str | None:
        """The id of the item that would leave next."""
        return next(iter(ids_of(self._store, held_items(self._store)[:1]).tolist()), None)

    def remove(self, ids: IdsLike) -> None:
        """Remove these items with their pairs. An id that is not held is counted as missing."""
        ids = Ids.of(ids)
        nothing = Sets(np.zeros(0, np.int64), np.zeros(len(ids) + 1, np.int64))
        self.update(ids, nothing, delete=np.ones(len(ids), np.bool_))

    def counts(self) -> Counts:
        totals = {name: total(self._store, name) for name in COUNTS}
        return Counts(**totals, items=len(self), distinct=int(self._store.by_fingerprint.size[0]))

    def top(self, k: int = 10) -> Pairs:
        """The k most similar pairs. A group of identical items shows once, larger groups first."""
        return top_pairs(self._store, _checked(k))

    def pairs(self, expand: int = EXPAND) -> Iterator[Pairs]:
        """Every pair once, in pieces. The oldest of more than `expand` copies stands for all."""
        updates = self._updates
        for piece in all_pairs(self._store, expand):
            yield piece
            if self._updates != updates:
                raise RuntimeError("the index changed while its pairs were being listed")

    def neighbours(
        self,
        elements: IdsLike,
        k: int = 10,
        *,
        threshold: float | None = None,
        effort: int | None = None,
    ) -> Neighbours:
        """The k items most similar to a set, among those that reach the threshold.

        A lower `threshold` than the index's is allowed, at the lower recall that the banding has
        there. `effort` bounds the work, in steps of about one memory access.
        """
        keys = Ids.of(elements).keys
        return neighbours_of_set(self._store, keys, _checked(k), self._floor(threshold), effort)

    def neighbours_of(
        self,
        id: int | str,
        k: int = 10,
        *,
        threshold: float | None = None,
        effort: int | None = None,
    ) -> Neighbours:
        """The same for an item that is held, apart from itself. Raises KeyError for any other."""
        item = self._item(id)
        return neighbours_of_item(self._store, item, _checked(k), self._floor(threshold), effort)

    def clusters(
        self, k: int | None = None, *, listed: int | None = None, effort: int | None = None
    ) -> list[Cluster]:
        """The groups that chains of pairs join: all or the k largest, each with `listed` ids."""
        return largest_clusters(self._store, k and _checked(k), listed, effort)

    def cluster_of(
        self, id: int | str, *, listed: int | None = None, effort: int | None = None
    ) -> Cluster:
        return cluster_of_item(self._store, self._item(id), listed, effort)

    def resized(self, memory: int | None) -> LshIndex:
        """The same index within another budget, less its oldest items if they do not fit."""
        state = self.save()
        state["settings"]["memory"] = memory
        index = LshIndex.restore(state)
        store = index._store
        if (excess := total(store, "bytes") - store.rules.most_bytes) <= 0:
            return index
        while excess > 0:
            oldest = held_items(store)[: max(1, len(index) * excess // total(store, "bytes") // 2)]
            index.remove(ids_of(store, oldest))
            store = index._store
            store.totals["deleted"] -= len(oldest)
            store.totals["evicted"] += len(oldest)
            excess = total(store, "bytes") - store.rules.most_bytes if len(index) else 0
        return LshIndex.restore(index.save())

    def save(self) -> State:
        return {"settings": dict(self._settings)} | save_store(self._store)

    @classmethod
    def restore(cls, state: State) -> LshIndex:
        index = cls(**state["settings"])
        index._store = restore_store(index._store, state)
        return index

    def _prepared(self, changes: Changes, row: int, longest: int) -> tuple[Search, Matches]:
        """Make room for a row."""
        if not has_room(self._store, changes, row):
            coming = int(np.count_nonzero(~changes.delete[row:]))
            id_bytes, words = room_needed(self._store, changes, row)
            self._store = compacted(self._store, id_bytes, words, coming, self.spill)
        search = new_search(self._store, longest)
        return search, Matches(np.empty(len(search.hits), MATCH), np.zeros(1, np.int64))

    def _item(self, id: int | str) -> int:
        item = get(self._store.by_key, key_of(id))
        if item == ABSENT:
            raise KeyError(id)
        return item

    def _floor(self, threshold: float | None) -> float:
        return self._store.rules.threshold if threshold is None else checked_threshold(threshold)


def _checked(k: int) -> int:
    if k < 0:
        raise ValueError(f"k cannot be negative, found {k}")
    return k


def _changes(
    ids: Ids, sets: Sets, delete: ArrayLike | None, anonymous: ArrayLike | None
) -> Changes:
    if len(sets) != len(ids):
        raise ValueError(f"expected a set for each of {len(ids)} ids, found {len(sets)}")
    texts = ids.text_column()
    marks = (_marks(delete, len(ids)), _marks(anonymous, len(ids)))
    # A read-only or strided array is another type to Numba, and would have all compiled again.
    keys, id_offsets, offsets, elements = (
        np.require(column, np.int64, ["C", "A", "W"])
        for column in (ids.keys, texts.offsets, sets.offsets, sets.elements)
    )
    id_data = np.require(texts.data, np.uint8, ["C", "W"])
    return Changes(keys, id_offsets, id_data, offsets, elements, *marks)


def _marks(given: ArrayLike | None, rows: int) -> Bools:
    marks = np.zeros(rows, np.bool_) if given is None else np.array(given, np.bool_)
    if marks.shape != (rows,):
        raise ValueError(f"expected a mark for each of {rows} ids, found shape {marks.shape}")
    return marks
