"""Add, replace, remove and evict items, and keep the count of pairs true throughout.

Whether two sets are a pair depends on those two alone. So when an item leaves, a search finds
exactly the pairs that leave with it, and no list of pairs has to be kept.
"""

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Bytes, Ints, Records
from algorithms.core.compiled import bare_kernel, inlined
from algorithms.core.prefetch import prefetch
from algorithms.core.table import ABSENT, get, home, pop, put
from algorithms.similarity.lsh.buckets import KEY, link_set, unlink_set
from algorithms.similarity.lsh.probe import load_elements, load_held, load_signature
from algorithms.similarity.lsh.search import Search, find_similar
from algorithms.similarity.lsh.store import (
    ITEM_BYTES,
    Store,
    attach,
    detach,
    newest_copy,
    set_bytes,
)

_AHEAD = 4


class Changes(NamedTuple):
    """Rows to apply, as columns."""

    keys: Ints
    id_offsets: Ints
    id_data: Bytes
    offsets: Ints
    elements: Ints
    delete: Bools
    anonymous: Bools


class Matches(NamedTuple):
    """The pairs that additions make."""

    rows: Records
    """MATCH records."""
    written: Ints
    """One element: how many rows are in use."""


@bare_kernel
def apply_changes(
    store: Store, search: Search, changes: Changes, start: int, matches: Matches
) -> int:
    """Apply rows from `start` on while they and their matches fit, and return the next row."""
    totals, last = store.totals[0], len(changes.keys) - 1
    for row in range(start, last + 1):
        spare_matches = len(matches.rows) - matches.written[0]
        if spare_matches < len(store.sets) or not has_room(store, changes, row):
            return row
        prefetch(store.by_key.slots, home(store.by_key, changes.keys[min(row + _AHEAD, last)]))
        named = _named_item(store, search, changes, row)
        if named != ABSENT:
            _unlink_if_last(store, named)
            _remove(store, search, named)
        if changes.delete[row]:
            totals["deleted"] += named != ABSENT
            totals["missing"] += named == ABSENT
        else:
            totals["replaced"] += named != ABSENT
            _add(store, search, changes, row, matches)
        while _is_overfull(store):
            _evict(store, search)
    return last + 1


@bare_kernel
def add_unlike(
    store: Store, search: Search, changes: Changes, start: int, matches: Matches, kept: Bools
) -> int:
    """Add the rows that are like no held set, while they fit, and return the next row."""
    progress = search.progress[0]
    for row in range(start, len(changes.keys)):
        if changes.delete[row] or changes.offsets[row] == changes.offsets[row + 1]:
            continue
        if not has_room(store, changes, row):
            return row
        progress["hits"] = _load_row(store, search, changes, row) != ABSENT
        if not progress["hits"]:
            load_signature(store, search.probe)
            find_similar(store, search, ABSENT, store.rules.threshold)
        kept[row] = not progress["hits"]
        if kept[row]:
            _add(store, search, changes, row, matches)
        while _is_overfull(store):
            _evict(store, search)
    return len(changes.keys)


@inlined
def has_room(store: Store, changes: Changes, row: int) -> bool:
    totals = store.totals[0]
    id_bytes, words = room_needed(store, changes, row)
    return bool(
        totals["items_end"] < len(store.items)
        and totals["sets_end"] < len(store.sets)
        and store.id_offsets[totals["items_end"]] + id_bytes <= len(store.id_data)
        and totals["contents_end"] + words <= len(store.contents)
    )


@inlined
def room_needed(store: Store, changes: Changes, row: int) -> tuple[int, int]:
    """The bytes of id text, and at most how many words of contents, that a row will take."""
    length = min(changes.offsets[row + 1] - changes.offsets[row], store.rules.most_bytes // 8)
    words = len(store.permutations.factors) // 4 if store.rules.lean else length
    return changes.id_offsets[row + 1] - changes.id_offsets[row], words


@inlined
def _named_item(store: Store, search: Search, changes: Changes, row: int) -> int:
    """The item that a row deletes or replaces, or ABSENT."""
    if not (changes.delete[row] and changes.anonymous[row]):
        return get(store.by_key, changes.keys[row])
    number = _load_row(store, search, changes, row)
    return ABSENT if number == ABSENT else newest_copy(store, number)


@inlined
def _load_row(store: Store, search: Search, changes: Changes, row: int) -> int:
    """Make a row the probe, and return the held set that is identical to it, or ABSENT."""
    load_elements(search.probe, changes.elements[changes.offsets[row] : changes.offsets[row + 1]])
    return get(store.by_fingerprint, search.probe.summary[0]["fingerprint"])


@inlined
def _add(store: Store, search: Search, changes: Changes, row: int, matches: Matches) -> None:
    totals, item = store.totals[0], store.totals[0]["items_end"]
    number = _load_row(store, search, changes, row)
    if number == ABSENT:
        load_signature(store, search.probe)
        alone = set_bytes(store, search.probe.summary[0]["size"]) + ITEM_BYTES
        if alone > store.rules.most_bytes:  # It would push out all the others, and then itself.
            totals["evicted"] += 1
            return
        number = _add_set(store, search)
        if store.sets[number]["size"]:
            _match_new_set(store, search, number, item, matches)
            link_set(store.buckets, number)
    elif store.sets[number]["size"]:
        pairs = store.sets[number]["copies"] + _similar_items(store, search, number)
        _record(store, matches, store.sets[number]["first"], item, 1.0, pairs)
    totals["empty"] += store.sets[number]["size"] == 0
    _add_item(store, changes, row, number)


@inlined
def _add_set(store: Store, search: Search) -> int:
    totals, probe, summary = store.totals[0], search.probe, search.probe.summary[0]
    number, start, size = totals["sets_end"], totals["contents_end"], summary["size"]
    held = store.sets[number]
    held["start"], held["size"], held["bitmap"] = start, size, summary["bitmap"]
    held["fingerprint"] = summary["fingerprint"]
    held["visit"] = held["copies"] = held["degree"] = held["best"] = 0
    contents = store.contents[start:]
    for word in range(size):
        contents[word] = probe.contents[word]
    for band in range(len(probe.keys)):
        store.buckets.entries[number, band, KEY] = probe.keys[band]
    put(store.by_fingerprint, summary["fingerprint"], number)
    totals["sets_end"], totals["contents_end"] = number + 1, start + size
    totals["longest"] = max(totals["longest"], size)
    totals["bytes"] += set_bytes(store, size)
    return int(number)


@inlined
def _add_item(store: Store, changes: Changes, row: int, number: int) -> None:
    item = store.totals[0]["items_end"]
    store.totals[0]["items_end"] += 1
    text = changes.id_data[changes.id_offsets[row] : changes.id_offsets[row + 1]]
    kept = store.id_data[store.id_offsets[item] :]
    for i in range(len(text)):
        kept[i] = text[i]
    store.id_offsets[item + 1] = store.id_offsets[item] + len(text)
    store.items[item]["key"], store.items[item]["set"] = changes.keys[row], number
    attach(store, item)


@inlined
def _match_new_set(store: Store, search: Search, number: int, item: int, matches: Matches) -> None:
    totals, progress, held = store.totals[0], search.progress[0], store.sets[number]
    progress["hits"] = progress["candidates"] = 0
    find_similar(store, search, number, store.rules.threshold)
    totals["candidates"] += progress["candidates"]
    totals["confirmed"] += progress["hits"]
    held["degree"] = progress["hits"]
    for i in range(progress["hits"]):
        other, score = store.sets[search.hits[i]["set"]], search.hits[i]["similarity"]
        other["degree"] += 1
        held["best"] = max(held["best"], score)
        _record(store, matches, other["first"], item, score, other["copies"])


@inlined
def _record(store: Store, matches: Matches, a: int, b: int, score: float, pairs: int) -> None:
    match = matches.rows[matches.written[0]]
    match["a"], match["b"], match["similarity"], match["pairs"] = a, b, score, pairs
    matches.written[0] += 1
    store.totals[0]["pairs"] += pairs
    store.totals[0]["found"] += pairs


@inlined
def _similar_items(store: Store, search: Search, number: int) -> int:
    """Count the copies of the other sets that are similar to a held one, which become the hits."""
    progress, items = search.progress[0], 0
    progress["hits"] = 0
    if store.sets[number]["degree"]:
        load_held(store, search.probe, number)
        find_similar(store, search, number, store.rules.threshold)
    for i in range(progress["hits"]):
        items += store.sets[search.hits[i]["set"]]["copies"]
    return items


@inlined
def _remove(store: Store, search: Search, item: int) -> None:
    totals, number = store.totals[0], np.int64(store.items[item]["set"])
    held = store.sets[number]
    detach(store, item)
    if held["size"]:
        totals["pairs"] -= held["copies"] + _similar_items(store, search, int(number))
    else:
        totals["empty"] -= 1
    if held["copies"]:
        return
    pop(store.by_fingerprint, held["fingerprint"])
    totals["bytes"] -= set_bytes(store, held["size"])
    for i in range(held["degree"]):
        store.sets[search.hits[i]["set"]]["degree"] -= 1


@inlined
def _unlink_if_last(store: Store, item: int) -> None:
    """Otherwise an item that is replaced again and again would leave a long trail in its chains."""
    number = store.items[item]["set"]
    if store.sets[number]["copies"] == 1 and store.sets[number]["size"]:
        unlink_set(store.buckets, number)


@inlined
def _is_overfull(store: Store) -> bool:
    rules = store.rules
    return bool(
        store.by_key.size[0] > rules.most_items or store.totals[0]["bytes"] > rules.most_bytes
    )


@inlined
def _evict(store: Store, search: Search) -> None:
    """An old set is at the far end of its chains, where it is cheaper left until compaction."""
    totals = store.totals[0]
    while store.items[totals["oldest"]]["set"] == ABSENT:
        totals["oldest"] += 1
    _remove(store, search, totals["oldest"])
    totals["evicted"] += 1
