"""Clusters of duplicates: the items that chains of similar pairs join."""

from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.similarity.lsh.pairs import highest, linked_sets, links
from algorithms.similarity.lsh.search import Search, hits_of, is_spent, new_search
from algorithms.similarity.lsh.store import Store, copies_of, ids_of, total


class Cluster(NamedTuple):
    size: int
    ids: list[str]
    """All of its items, or as many as were asked for."""
    complete: bool
    """False if the search ran out of effort, so that the cluster may be larger."""


def largest_clusters(
    store: Store, k: int | None, listed: int | None, effort: int | None
) -> list[Cluster]:
    """The clusters of two or more items, largest first."""
    search = new_search(store, effort=effort)
    sets = store.sets[: total(store, "sets_end")]
    numbers = np.flatnonzero((sets["copies"] > 0) & (sets["size"] > 0))
    labels = _components(store, search)[numbers]
    sizes = np.bincount(labels, sets["copies"][numbers])
    count = int((sizes > 1).sum())
    largest = highest(sizes, count if k is None else min(k, count))
    ranks = np.full(len(sizes), len(largest))
    ranks[largest] = np.arange(len(largest))
    chosen = np.flatnonzero(ranks[labels] < len(largest))
    chosen = chosen[np.argsort(ranks[labels[chosen]], kind="stable")]
    pieces = np.split(numbers[chosen], np.flatnonzero(np.diff(labels[chosen])) + 1)
    return [_cluster(store, search, piece, listed) for piece in pieces if len(piece)]


def cluster_of_item(store: Store, item: int, listed: int | None, effort: int | None) -> Cluster:
    """Spread out from one item."""
    frontier = store.items["set"][[item]].astype(np.int64)
    if not store.sets["size"][frontier[0]]:
        return Cluster(1, ids_of(store, np.array([item])).tolist(), True)
    search, reached = new_search(store, effort=effort), np.zeros(len(store.sets), np.bool_)
    reached[frontier] = True
    while len(frontier):
        fresh = [frontier[:0]]
        for hits in hits_of(store, search, frontier, store.rules.threshold):
            fresh.append(np.unique(hits["set"][~reached[hits["set"]]]))
            reached[fresh[-1]] = True
        frontier = np.concatenate(fresh)
    return _cluster(store, search, np.flatnonzero(reached), listed)


def _components(store: Store, search: Search) -> Ints:
    """A label for each set. Links are merged piece by piece, as they may be too many to hold."""
    from scipy.sparse import coo_array, csgraph  # Slow to import, and only needed here.

    count = total(store, "sets_end")
    labels = np.arange(count)
    for hits in links(store, search, linked_sets(store)):
        ends = labels[hits["set"]], labels[hits["origin"]]
        graph = coo_array((np.ones(len(hits), np.bool_), ends), shape=(count, count))
        labels = csgraph.connected_components(graph, directed=False)[1][labels]
    return labels


def _cluster(store: Store, search: Search, numbers: Ints, listed: int | None) -> Cluster:
    items = islice(chain.from_iterable(copies_of(store, number) for number in numbers), listed)
    ids = ids_of(store, np.fromiter(items, np.int64)).tolist()
    return Cluster(int(store.sets["copies"][numbers].sum()), ids, not is_spent(search))
