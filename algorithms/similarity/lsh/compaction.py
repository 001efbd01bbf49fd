"""Close the holes in a store and size it to what it holds, without ever holding it twice."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.core.arrays import Ints
from algorithms.core.compiled import bare_kernel
from algorithms.core.table import ABSENT, new_table, put
from algorithms.similarity.lsh.buckets import KEY, empty_buckets, link_set
from algorithms.similarity.lsh.spill import Spill
from algorithms.similarity.lsh.store import ITEM_BYTES, Store, attach, set_bytes, total

_SPARE = 0.25
_MOST_GROWTH = 8
_LEAST_SHARE = 0.005
_LEAST_BYTES = 2048

OVERHEAD = 1 + _SPARE + 4 * _LEAST_SHARE
"""The most that a store takes, as a multiple of what it held when it was last compacted."""


def compacted(
    store: Store, id_bytes: int, words: int, coming: int, spill: Spill | None = None
) -> Store:
    """The same content with room for a row of this size, and more. It uses up `store`.

    A small store grows faster than usual when many more items are known to be `coming`.
    """
    numbers = np.empty(total(store, "sets_end"), np.int64)
    _close_set_holes(store, numbers)
    _close_item_holes(store, numbers)
    rules, items = store.rules, max(1, total(store, "items_end"))
    allowed = min(rules.most_bytes / max(1, total(store, "bytes")), rules.most_items / items)
    growth = min(1.02 * (items + coming) / items, allowed, _MOST_GROWTH)
    if spill:
        spill.expect(total(store, "bytes") * max(growth, OVERHEAD))
    on_disk = spill if spill and spill.is_on_disk else None
    return reindexed(store, max(growth - 1, 1 if on_disk else _SPARE), id_bytes, words, on_disk)


def reindexed(
    store: Store,
    spare: float = _SPARE,
    id_bytes: int = 0,
    words: int = 0,
    disk: Spill | None = None,
) -> Store:
    """Size a store that has no holes, and rebuild all that follows from its items and sets."""
    items, sets = total(store, "items_end"), total(store, "sets_end")
    item_room, set_room, id_room, word_room = _with_room(
        spare,
        (items, ITEM_BYTES),
        (sets, set_bytes(store, 0)),
        (int(store.id_offsets[items]), 1),
        (total(store, "contents_end"), 8),
    )
    resized, zeros = (disk.resized, disk.zeros) if disk else (_resized, np.zeros)
    for outdated in (store.buckets.heads, store.by_key.slots, store.by_fingerprint.slots):
        if outdated.flags.owndata:
            _resized(outdated, 0)
    store = store._replace(
        items=resized(store.items, item_room),
        id_offsets=resized(store.id_offsets, item_room + 1),
        id_data=resized(store.id_data, id_room + id_bytes),
        sets=resized(store.sets, set_room),
        contents=resized(store.contents, word_room + words),
        by_key=new_table(item_room, empty=zeros),
        by_fingerprint=new_table(set_room, empty=zeros),
        buckets=empty_buckets(resized(store.buckets.entries, set_room), zeros),
    )
    _index(store)
    return store


def _with_room(spare: float, *logs: tuple[int, int]) -> list[int]:
    """How many rows each log gets, from how many it uses and the bytes of one.

    A compaction costs as much as the whole store, so even a short log gets a share of the whole.
    """
    least = int(_LEAST_SHARE * sum(rows * size for rows, size in logs)) + _LEAST_BYTES
    return [rows + 1 + max(int(rows * spare), least // size) for rows, size in logs]


def _resized(array: NDArray[Any], rows: int) -> NDArray[Any]:
    """Resize in place. That is safe because no view of a store's array outlives a call."""
    array.resize((rows, *array.shape[1:]), refcheck=False)
    return array


@bare_kernel
def _close_set_holes(store: Store, numbers: Ints) -> None:
    """Slide the sets down, and write each one's new number."""
    entries, kept, end = store.buckets.entries, 0, 0
    for number in range(len(numbers)):
        start, size = store.sets[number]["start"], store.sets[number]["size"]
        if store.sets[number]["copies"] == 0:
            continue
        if kept < number:
            store.sets[kept] = store.sets[number]
            store.sets[kept]["start"] = end
            source, destination = store.contents[start:], store.contents[end:]
            for word in range(size):
                destination[word] = source[word]
            for band in range(entries.shape[1]):
                entries[kept, band, KEY] = entries[number, band, KEY]
        numbers[number] = kept
        kept, end = kept + 1, end + size
    store.totals[0]["sets_end"], store.totals[0]["contents_end"] = kept, end


@bare_kernel
def _close_item_holes(store: Store, numbers: Ints) -> None:
    items, offsets, kept = store.items, store.id_offsets, 0
    for item in range(store.totals[0]["items_end"]):
        if items[item]["set"] == ABSENT:
            continue
        items[kept]["key"], items[kept]["set"] = items[item]["key"], numbers[items[item]["set"]]
        text = store.id_data[offsets[item] : offsets[item + 1]]
        destination = store.id_data[offsets[kept] :]
        for i in range(len(text)):
            destination[i] = text[i]
        offsets[kept + 1] = offsets[kept] + len(text)
        kept += 1
    store.totals[0]["items_end"] = kept


@bare_kernel
def _index(store: Store) -> None:
    totals = store.totals[0]
    totals["bytes"] = totals["oldest"] = totals["longest"] = 0
    for number in range(totals["sets_end"]):
        held = store.sets[number]
        held["copies"] = 0
        put(store.by_fingerprint, held["fingerprint"], number)
        totals["bytes"] += set_bytes(store, held["size"])
        totals["longest"] = max(totals["longest"], held["size"])
        if held["size"]:
            link_set(store.buckets, number)
    for item in range(totals["items_end"]):
        attach(store, item)
