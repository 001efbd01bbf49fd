"""Apriori (Agrawal and Srikant 1994), which finds the itemsets of each size from the size below.

A level is a matrix with one itemset a row, ascending within rows and sorted between them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Int32s, Ints, offsets_of
from algorithms.core.compiled import bare_kernel
from algorithms.core.table import ABSENT, Table, get, get_many, table_of
from algorithms.itemsets.baskets import Baskets, item_fingerprints
from algorithms.itemsets.projection import Projection, Projector
from algorithms.itemsets.search import Found, Goal

_CANDIDATES_PER_PASS = 1 << 18


class _Level(NamedTuple):
    sets: Int32s
    supports: Ints


def apriori(baskets: Baskets, goal: Goal) -> Found:
    """Closed and maximal sets are picked from all the frequent ones, which must fit the cap."""
    projector, rows = Projector(baskets), np.arange(len(baskets), dtype=np.int32)
    items, supports = projector.frequent(projector.whole, rows, goal.min_support)
    frequent = projector.project(projector.whole, rows, items, supports)
    _sort_baskets(frequent)
    hashes = item_fingerprints(np.arange(len(items)))

    level = _Level(np.arange(len(items), dtype=np.int32)[:, None], supports)
    kept, count = [_Level(level.sets[:0], supports[:0])], len(items)
    while len(level.sets) and (size := level.sets.shape[1]) <= goal.max_size:
        parts = [_Level(np.zeros((0, size + 1), np.int32), supports[:0])]
        if size < goal.max_size or goal.keep != "all":
            for candidates in _candidates(level.sets, hashes):
                counts = _supports(frequent, candidates, hashes)
                enough = counts >= goal.min_support
                parts.append(_Level(candidates[enough], counts[enough]))
                count += int(enough.sum())
                goal.check_cap(count, 0)
        above = _Level(*map(np.concatenate, zip(*parts, strict=True)))
        wanted = _wanted(level, above, hashes, goal)
        kept.append(_Level(level.sets[wanted], level.supports[wanted]))
        level = above

    sizes = np.concatenate([np.full(*sets.shape) for sets, _ in kept])
    codes = frequent.codes[np.concatenate([sets.ravel() for sets, _ in kept])]
    supports = np.concatenate([supports for _, supports in kept])
    return Found(codes, offsets_of(sizes), supports, np.array([len(sizes)]))


def _sort_baskets(baskets: Projection) -> None:
    floors = np.repeat(baskets.starts << 32, baskets.ends - baskets.starts)
    baskets.items[:] = np.sort(floors + baskets.items) - floors


def _candidates(sets: Int32s, hashes: Ints) -> Iterator[Int32s]:
    """Join the sets that differ only in their last item, and prune by the other subsets."""
    known = table_of(hashes[sets].sum(axis=1))
    families = np.cumsum(np.append(False, (sets[1:, :-1] != sets[:-1, :-1]).any(axis=1)))
    later_siblings = np.searchsorted(families, families, side="right") - np.arange(len(sets)) - 1
    starts = offsets_of(later_siblings)
    for start in range(0, starts[-1], _CANDIDATES_PER_PASS):
        joins = np.arange(start, min(start + _CANDIDATES_PER_PASS, starts[-1]))
        first = np.searchsorted(starts, joins, side="right") - 1
        joined = np.column_stack([sets[first], sets[first + 1 + joins - starts[first], -1]])
        yield joined[(_subset_rows(joined, known, hashes) != ABSENT).all(axis=1)]


def _subset_rows(sets: Int32s, known: Table, hashes: Ints) -> Ints:
    """For each set and each of its items, the row of the set without that item."""
    terms = hashes[sets]
    return get_many(known, (terms.sum(axis=1, keepdims=True) - terms).ravel()).reshape(sets.shape)


def _wanted(level: _Level, above: _Level, hashes: Ints, goal: Goal) -> Bools:
    wanted = np.ones(len(level.sets), np.bool_)
    if goal.keep != "all":
        subsets = _subset_rows(above.sets, table_of(hashes[level.sets].sum(axis=1)), hashes)
        if goal.keep == "closed":
            subsets = subsets[level.supports[subsets] == above.supports[:, None]]
        wanted[subsets] = False
    return wanted


def _supports(baskets: Projection, candidates: Int32s, hashes: Ints) -> Ints:
    """One pass over the baskets, through a prefix tree whose nodes are keyed by fingerprint."""
    size = candidates.shape[1]
    paths = hashes[candidates].cumsum(axis=1)
    inner = paths[:, :-1][np.diff(paths[:, :-1], axis=0, prepend=0) != 0]
    nodes = np.concatenate([paths[:, -1], inner])
    counts = np.zeros(len(nodes), np.int64)
    # Most look-ups miss, and a half-empty table ends those sooner.
    tree = table_of(nodes, capacity=2 * len(nodes))
    _walk(baskets, hashes, tree, np.empty(size, np.int64), np.zeros(size, np.int64), counts)
    return counts[: len(candidates)]


@bare_kernel
def _walk(
    baskets: Projection, hashes: Ints, tree: Table, cursors: Ints, path: Ints, counts: Ints
) -> None:
    size = len(cursors)
    for row in range(len(baskets.starts)):
        depth, cursors[0] = 0, baskets.starts[row]
        while depth >= 0:
            at = cursors[depth]
            if at + size - depth > baskets.ends[row]:
                depth -= 1
                continue
            cursors[depth] += 1
            fingerprint = path[depth] + hashes[baskets.items[at]]
            node = get(tree, fingerprint)
            if node != ABSENT:
                counts[node] += 1
                if depth + 1 < size:
                    depth += 1
                    cursors[depth], path[depth] = at + 1, fingerprint
