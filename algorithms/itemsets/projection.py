"""Projected databases: the baskets that hold some itemset, cut down to what may extend it."""

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Int32s, Ints, offsets_of
from algorithms.core.compiled import bare_kernel
from algorithms.itemsets.baskets import Baskets

_FILL_SPEEDUP = 64
"""How many counts can be zeroed in the time that it takes to visit one basket."""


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


@bare_kernel
def _span(projection: Projection, row: int) -> range:
    """Unsigned, like the other hot indices here, which spares the check for a negative one."""
    return range(np.uint64(projection.starts[row]), np.uint64(projection.ends[row]))


@bare_kernel
def _prefetch(source: Projection, rows: Int32s) -> int:
    """Touch each row in a loop of its own, where the cache misses can overlap."""
    total = 0
    for row in rows:
        if source.starts[row] < len(source.items):
            total += source.items[source.starts[row]]
    return total


@bare_kernel
def _tally(
    source: Projection, rows: Int32s, min_support: int, counts: Ints, items: Ints, supports: Ints
) -> int:
    items[0] = _prefetch(source, rows)  # Stored only so that the compiler keeps the loads.
    frequent = 0
    for row in rows:
        for at in _span(source, row):
            item = np.uint32(source.items[at])
            counts[item] += 1
            if counts[item] == min_support:
                items[frequent] = item
                frequent += 1
    for at in range(frequent):
        supports[at] = counts[items[at]]
    if len(source.codes) < _FILL_SPEEDUP * len(rows):
        counts[: len(source.codes)] = 0
    else:
        for row in rows:
            for at in _span(source, row):
                counts[source.items[at]] = 0
    return frequent


@bare_kernel
def _restrict(
    source: Projection, rows: Int32s, items: Ints, places: Ints, kept: Int32s, offsets: Ints
) -> int:
    for place in range(len(items)):
        places[items[place]] = place + 1
    count = used = 0
    for row in rows:
        for at in _span(source, row):
            place = places[np.uint32(source.items[at])]
            kept[np.uint64(used)] = place - 1  # Written even if unwanted, to spare a branch.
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
