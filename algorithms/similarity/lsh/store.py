"""What an LSH index holds: items, and the distinct sets that they are copies of.

Both are logs, in order of arrival. Removal leaves a hole, and `compaction` closes the holes.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.core.arrays import Bytes, Ints, Records
from algorithms.core.compiled import inlined
from algorithms.core.ids import Ids
from algorithms.core.table import ABSENT, MAX_LOAD, Table, new_table, pop, put
from algorithms.core.texts import Texts
from algorithms.similarity.banding import HASHES
from algorithms.similarity.lsh.buckets import BYTES_PER_BAND, Buckets, empty_buckets
from algorithms.similarity.minhash import Permutations, new_permutations

ITEM = np.dtype(
    [
        ("key", np.int64),
        ("set", np.int32),  # ABSENT once the item has left.
        ("previous", np.int32),  # The copies of one set form a ring, in order of arrival.
        ("next", np.int32),
    ]
)
SET = np.dtype(
    [
        ("visit", np.int64),  # The last search that met it.
        ("bitmap", np.uint64),  # One bit for each element, chosen by its hash.
        ("size", np.int32),  # How many words of `contents` it has; none if it is empty.
        ("copies", np.int32),  # 0 once the set has left.
        ("start", np.int64),
        ("fingerprint", np.int64),
        ("best", np.float64),  # No older set is more similar to it than this.
        ("first", np.int32),  # Its oldest copy.
        ("degree", np.int32),  # How many other sets are similar to it.
    ]
)
_PAIR_COUNTS = ("pairs", "found", "candidates", "confirmed")
COUNTS = (*_PAIR_COUNTS, "empty", "deleted", "replaced", "missing", "evicted")
_POSITIONS = ("items_end", "sets_end", "contents_end", "oldest", "longest", "bytes", "visit")
TOTALS = np.dtype([(name, np.int64) for name in COUNTS + _POSITIONS])

_TABLE_ROW_BYTES = round(16 / MAX_LOAD)
ITEM_BYTES = ITEM.itemsize + 8 + _TABLE_ROW_BYTES
_SET_BYTES = SET.itemsize + _TABLE_ROW_BYTES


class Rules(NamedTuple):
    threshold: float
    rows: int
    lean: bool
    most_items: int
    most_bytes: int


class Store(NamedTuple):
    rules: Rules
    permutations: Permutations
    totals: Records
    """One TOTALS record."""
    items: Records
    by_key: Table
    id_offsets: Ints
    id_data: Bytes
    """With `id_offsets`, the text of each item's id, as in `Ids.texts`."""
    sets: Records
    by_fingerprint: Table
    contents: Ints
    """Each set's elements; in lean mode its signature instead, 16 bits to a hash."""
    buckets: Buckets


def new_store(rules: Rules, bands: int, seed: int) -> Store:
    """A store with no room in it yet."""
    hashes = max(bands * rules.rows, HASHES if rules.lean else 0)
    whole_vectors = -(-hashes // 32) * 32
    return Store(
        rules,
        new_permutations(whole_vectors, seed),
        totals=np.zeros(1, TOTALS),
        items=np.zeros(0, ITEM),
        by_key=new_table(),
        id_offsets=np.zeros(1, np.int64),
        id_data=np.zeros(0, np.uint8),
        sets=np.zeros(0, SET),
        by_fingerprint=new_table(),
        contents=np.zeros(0, np.int64),
        buckets=empty_buckets(np.zeros((0, bands, 2), np.uint32)),
    )


def bytes_of(store: Store) -> int:
    logs = (store.items, store.id_offsets, store.id_data, store.sets, store.contents)
    tables = (store.by_key.slots, store.by_fingerprint.slots, store.buckets.heads)
    return sum(array.nbytes for array in (*logs, *tables, store.buckets.entries))


def total(store: Store, name: str) -> int:
    return int(store.totals[name][0])


def held_items(store: Store) -> Ints:
    return np.flatnonzero(store.items["set"][: total(store, "items_end")] != ABSENT)


def copies_of(store: Store, number: int) -> Iterator[int]:
    """The items that hold a set, oldest first."""
    item, following = int(store.sets["first"][number]), store.items["next"]
    for _ in range(store.sets["copies"][number]):
        yield item
        item = int(following[item])


def ids_of(store: Store, items: NDArray[np.integer[Any]]) -> Ids:
    """The ids of these items. One that has left keeps its id until the next compaction."""
    keys = store.items["key"][items]
    if not store.id_offsets[total(store, "items_end")]:
        return Ids(keys)
    items = items.astype(np.int64)
    starts, ends = store.id_offsets[items], store.id_offsets[items + 1]
    return Ids(keys, Texts.from_spans(store.id_data, starts, ends))


@inlined
def item_bytes(store: Store, item: int) -> int:
    return int(ITEM_BYTES + store.id_offsets[item + 1] - store.id_offsets[item])


@inlined
def set_bytes(store: Store, size: int) -> int:
    return _SET_BYTES + BYTES_PER_BAND * len(store.buckets.heads) + 8 * size


@inlined
def newest_copy(store: Store, number: int) -> int:
    return int(store.items[store.sets[number]["first"]]["previous"])


@inlined
def attach(store: Store, item: int) -> None:
    """Make an item, whose key, id and set are in place, the newest copy of that set."""
    items, held = store.items, store.sets[store.items[item]["set"]]
    if held["copies"] == 0:
        held["first"] = items[item]["previous"] = item
    first = held["first"]
    last = items[first]["previous"]
    items[item]["previous"], items[item]["next"] = last, first
    items[last]["next"] = items[first]["previous"] = item
    held["copies"] += 1
    put(store.by_key, items[item]["key"], item)
    store.totals[0]["bytes"] += item_bytes(store, item)


@inlined
def detach(store: Store, item: int) -> None:
    items, held = store.items, store.sets[store.items[item]["set"]]
    previous, following = items[item]["previous"], items[item]["next"]
    items[previous]["next"], items[following]["previous"] = following, previous
    if held["first"] == item:
        held["first"] = following
    held["copies"] -= 1
    items[item]["set"] = ABSENT
    pop(store.by_key, items[item]["key"])
    store.totals[0]["bytes"] -= item_bytes(store, item)
