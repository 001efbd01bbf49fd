"""Projected databases: the baskets that hold some itemset, cut down to what may extend it."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Int32s, Ints, offsets_of
from algorithms.compiled import bare_kernel
from algorithms.itemsets.baskets import Baskets


class Projection(NamedTuple):
    """Baskets whose items are numbered afresh from 0. Basket i is `items[starts[i]:ends[i]]`."""

    items: Int32s
    starts: Ints
    ends: Ints
    codes: Int32s
    """Each item's code in the original baskets."""


class Projector:
    """Makes projections in time that depends on their size, and not on the vocabulary's."""

    def __init__(self, baskets: Baskets) -> None:
        distinct = len(baskets.vocabulary)
        codes = np.arange(distinct, dtype=np.int32)
        self.whole = Projection(baskets.codes, baskets.offsets[:-1], baskets.offsets[1:], codes)
        self._marks = np.zeros(distinct, np.int64)  # All zero between calls.
        self._items = np.empty(distinct + 1, np.int64)
        self._supports = np.empty(distinct, np.int64)

    def frequent(self, source: Projection, rows: Int32s, min_support: int) -> tuple[Ints, Ints]:
        """The items that are frequent in these rows, and their supports."""
        count = _tally(source, rows, min_support, self._marks, self._items, self._supports)
        return self._items[:count].copy(), self._supports[:count].copy()

    def project(self, source: Projection, rows: Int32s, items: Ints, supports: Ints) -> Projection:
        """These rows, less those left empty, with only these items, numbered in this order."""
        kept, offsets = np.empty(supports.sum() + 1, np.int32), np.zeros(len(rows) + 1, np.int64)
        count = _restrict(source, rows, items, self._marks, kept, offsets)
        return Projection(kept[:-1], offsets[:count], offsets[1 : count + 1], source.codes[items])


def rows_by_item(projection: Projection, supports: Ints) -> tuple[Int32s, Ints]:
    """The transpose: item i is in the baskets `rows[offsets[i]:offsets[i + 1]]`."""
    rows, offsets = np.empty(len(projection.items), np.int32), offsets_of(supports)
    _deliver(projection, offsets[:-1].copy(), rows)
    return rows, offsets


def emptied(projection: Projection) -> Projection:
    """The same baskets with no items, for `refill`. It takes over the projection's memory."""
    return projection._replace(ends=projection.starts.copy())


@bare_kernel
def refill(projection: Projection, rows: Int32s, item: int) -> None:
    """Put an item back into its baskets."""
    for row in rows:
        projection.items[projection.ends[row]] = item
        projection.ends[row] += 1


# The inner loops below write first and advance by a comparison, as a branch would be a coin toss.


@bare_kernel
def _tally(
    source: Projection, rows: Int32s, min_support: int, counts: Ints, items: Ints, supports: Ints
) -> int:
    seen = frequent = 0
    for row in rows:
        for item in source.items[source.starts[row] : source.ends[row]]:
            items[seen] = item
            seen += counts[item] == 0
            counts[item] += 1
    for at in range(seen):
        item = items[at]
        items[frequent], supports[frequent] = item, counts[item]
        frequent += counts[item] >= min_support
        counts[item] = 0
    return frequent


@bare_kernel
def _restrict(
    source: Projection, rows: Int32s, items: Ints, places: Ints, kept: Int32s, offsets: Ints
) -> int:
    for place in range(len(items)):
        places[items[place]] = place + 1
    count = used = 0
    for row in rows:
        for item in source.items[source.starts[row] : source.ends[row]]:
            place = places[item]
            kept[used] = place - 1
            used += place > 0
        if used > offsets[count]:
            count += 1
            offsets[count] = used
    for item in items:
        places[item] = 0
    return count


@bare_kernel
def _deliver(projection: Projection, cursors: Ints, rows: Int32s) -> None:
    for row in range(len(projection.starts)):
        for item in projection.items[projection.starts[row] : projection.ends[row]]:
            rows[cursors[item]] = row
            cursors[item] += 1
