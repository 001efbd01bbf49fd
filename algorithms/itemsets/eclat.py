"""Eclat (Zaki 2000), which grows itemsets depth first from the baskets that hold them.

While the baskets are sparse, each step projects them onto one item, as in LCM (Uno et al. 2004).
Once a projection is dense or small, bitsets take over. Closed sets are found directly, by LCM's
prefix-preserving closure, so the frequent sets between them are never listed.
"""

import numpy as np

from algorithms.core.arrays import Int32s, Ints
from algorithms.itemsets.baskets import Baskets
from algorithms.itemsets.bitsets import BitsetSearch
from algorithms.itemsets.projection import Projection, Projector, emptied, refill, rows_by_item
from algorithms.itemsets.search import Found, Goal, append, nothing_found, with_room

# Costs, in intersections of one word.
_ITEM_COST = 4
_PROJECTION_COST = 30_000

_TRIES_PER_ITEMSET = 200
"""Few maximal sets can hide among countless closed ones, so the cap bounds the search as well."""


def eclat(baskets: Baskets, goal: Goal) -> Found:
    search = _Search(baskets, goal)
    everything = np.arange(len(baskets), dtype=np.int32)
    search.visit(search.projector.whole, everything, -1, np.zeros(0, np.int32))
    return search.found


class _Search:
    def __init__(self, baskets: Baskets, goal: Goal) -> None:
        self.projector = Projector(baskets)
        self.found = nothing_found()
        self._goal = goal
        self._tries = 0

    def visit(self, source: Projection, rows: Int32s, item: int, prefix: Int32s) -> None:
        """Find `prefix` and its supersets. It ends in `item`, and `rows` are its baskets.

        Only items above `item` may be added. Those below it are barred: the baskets hold them
        only in a search for closed or maximal sets, which they rule out.
        """
        goal, barred = self._goal, 0
        items, supports = self.projector.frequent(source, rows, goal.min_support)
        order = supports.argsort()
        if goal.keep != "all":
            everywhere = supports == len(rows)
            if (items[everywhere] < item).any():
                return
            prefix = np.concatenate([prefix, source.codes[items[everywhere & (items != item)]]])
            order = order[~everywhere[order]]
            order = order[np.argsort(items[order] > item, kind="stable")]
            barred = int((items[order] < item).sum())
        if 0 < len(prefix) <= goal.max_size and not (goal.keep == "maximal" and len(order)):
            self.found = with_room(self.found, len(prefix), goal)
            append(self.found, prefix, len(prefix), len(rows))
        if len(prefix) < goal.max_size and len(order) > barred:
            supports = supports[order]
            projection = self.projector.project(source, rows, items[order], supports)
            extend = self._intersect if _suits_bitsets(projection) else self._split
            extend(projection, supports, barred, prefix)

    def _split(self, projection: Projection, supports: Ints, barred: int, prefix: Int32s) -> None:
        rows, offsets = rows_by_item(projection, supports)
        gradual = self._goal.keep == "all"
        if gradual:  # Each item then meets only those above it, which halves the scanning.
            projection = emptied(projection)
        for item in reversed(range(barred, len(supports))):
            holders = rows[offsets[item] : offsets[item + 1]]
            longer = np.concatenate([prefix, projection.codes[item : item + 1]])
            self.visit(projection, holders, item, longer)
            if gradual:
                refill(projection, holders, item)

    def _intersect(
        self, projection: Projection, supports: Ints, barred: int, prefix: Int32s
    ) -> None:
        search = BitsetSearch(projection, supports, barred, prefix, self._goal)
        while not search.done:
            self.found, tries = search.advance(self.found)
            self._tries += tries
            self._goal.check_cap(self._tries // _TRIES_PER_ITEMSET, 0)


def _suits_bitsets(projection: Projection) -> bool:
    """Whether intersecting every pair of items costs less than projecting onto each."""
    items, rows = len(projection.codes), len(projection.starts)
    intersecting = items * items / 2 * (rows / 64 + 8)
    return intersecting <= _ITEM_COST * len(projection.items) ** 2 / rows + _PROJECTION_COST * items
