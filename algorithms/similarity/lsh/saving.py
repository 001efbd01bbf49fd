"""The saved form of a store's content: its items and distinct sets, each in order of arrival."""

import numpy as np

from algorithms.core.arrays import Bools, Ints, State, offsets_of
from algorithms.core.compiled import bare_kernel
from algorithms.similarity.lsh.buckets import KEY
from algorithms.similarity.lsh.compaction import reindexed
from algorithms.similarity.lsh.probe import element_bit
from algorithms.similarity.lsh.store import COUNTS, ITEM, SET, Store, held_items, ids_of, total

_SET_COLUMNS = ("size", "fingerprint", "best", "degree")


def save_store(store: Store) -> State:
    items, sets = held_items(store), store.sets[: total(store, "sets_end")]
    held: Bools = sets["copies"] > 0
    ids = ids_of(store, items)
    texts = ids.text_column()
    contents = store.contents[: total(store, "contents_end")]
    return {
        "counts": {name: total(store, name) for name in COUNTS},
        "items": {
            "keys": ids.keys,
            "id_data": texts.data,
            "id_offsets": texts.offsets,
            "sets": _renumbered(held)[store.items["set"][items]],
        },
        "sets": {name: sets[name][held] for name in _SET_COLUMNS},
        "contents": contents[np.repeat(held, sets["size"])],
        "band_keys": store.buckets.entries[: len(sets), :, KEY][held],
    }


def restore_store(empty: Store, state: State) -> Store:
    """Fill a new store that has the rules and the seed of the saved one."""
    saved, band_keys = state["items"], state["band_keys"]
    items, sets = np.zeros(len(saved["keys"]), ITEM), np.zeros(len(band_keys), SET)
    items["key"], items["set"] = saved["keys"], saved["sets"]
    for name in _SET_COLUMNS:
        sets[name] = state["sets"][name]
    sets["start"] = offsets_of(sets["size"])[:-1]
    entries = np.zeros((len(sets), len(empty.buckets.heads), 2), np.uint32)
    entries[:, :, KEY] = band_keys
    store = empty._replace(
        items=items,
        id_offsets=saved["id_offsets"].copy(),
        id_data=saved["id_data"].copy(),
        sets=sets,
        contents=state["contents"].copy(),
        buckets=empty.buckets._replace(entries=entries),
    )
    ends = {"items_end": len(items), "sets_end": len(sets), "contents_end": len(store.contents)}
    for name, value in (state["counts"] | ends).items():
        store.totals[name] = value
    _draw_bitmaps(store)
    return reindexed(store)


def _renumbered(held: Bools) -> Ints:
    return np.cumsum(held) - 1


@bare_kernel
def _draw_bitmaps(store: Store) -> None:
    for number in range(len(store.sets)):
        held = store.sets[number]
        for word in range(held["start"], held["start"] + held["size"]):
            held["bitmap"] |= element_bit(store.contents[word])
