"""The held items that are most similar to one set."""

from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.core.table import ABSENT
from algorithms.similarity.lsh.probe import load_elements, load_held, load_signature
from algorithms.similarity.lsh.search import Search, find_similar, is_spent, new_search
from algorithms.similarity.lsh.store import Store, copies_of, ids_of


class Neighbours(NamedTuple):
    closest: list[tuple[str, float]]
    """Ids with their similarity, the highest first."""
    total: int
    """How many items were similar enough, listed or not."""
    complete: bool
    """False if the search ran out of effort."""


def neighbours_of_set(
    store: Store, elements: Ints, k: int, floor: float, effort: int | None
) -> Neighbours:
    if not len(elements):
        return Neighbours([], 0, True)
    search = new_search(store, len(elements), effort)
    load_elements(search.probe, elements)
    load_signature(store, search.probe)
    return _closest(store, search, k, floor, ABSENT)


def neighbours_of_item(
    store: Store, item: int, k: int, floor: float, effort: int | None
) -> Neighbours:
    number = int(store.items["set"][item])
    if not store.sets["size"][number]:
        return Neighbours([], 0, True)
    search = new_search(store, effort=effort)
    load_held(store, search.probe, number)
    return _closest(store, search, k, floor, item)


def _closest(store: Store, search: Search, k: int, floor: float, asker: int) -> Neighbours:
    find_similar(store, search, ABSENT, floor)
    hits = search.hits[: search.progress["hits"][0]]
    hits = hits[np.lexsort((hits["set"], -hits["similarity"]))]
    scored = chain.from_iterable(
        zip(copies_of(store, hit["set"]), repeat(float(hit["similarity"]))) for hit in hits
    )
    closest = dict(islice((pair for pair in scored if pair[0] != asker), k))
    ids = ids_of(store, np.fromiter(closest, np.int64)).tolist()
    met_itself = asker != ABSENT and store.items["set"][asker] in hits["set"]
    total = int(store.sets["copies"][hits["set"]].sum()) - met_itself
    return Neighbours(list(zip(ids, closest.values(), strict=True)), total, not is_spent(search))
