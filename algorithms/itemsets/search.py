"""What a mining method is asked for, and where it puts what it finds."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from algorithms.core.arrays import Int32s, Ints, grown
from algorithms.core.compiled import bare_kernel

Keep: TypeAlias = Literal["all", "closed", "maximal"]

_CAPPED_MEAN_SIZE = 32


class TooManyItemsetsError(ValueError):
    """The search was given up, because it passed its cap."""

    def __init__(self, limit: int, min_support: int) -> None:
        super().__init__(limit, min_support)

    def __str__(self) -> str:
        return (
            "more than {:,} itemsets have a support of {:,}: raise min_support or limit, "
            "set max_size, or keep only the closed or maximal sets".format(*self.args)
        )


class Goal(NamedTuple):
    min_support: int
    max_size: int
    keep: Keep
    limit: int

    def check_cap(self, itemsets: int, items: int) -> None:
        """Closed sets can be as long as a basket, so their items count against the cap too."""
        if itemsets > self.limit or items > _CAPPED_MEAN_SIZE * self.limit:
            raise TooManyItemsetsError(self.limit, self.min_support)


class Found(NamedTuple):
    """A list of itemsets that a kernel can append to."""

    codes: Int32s
    offsets: Ints
    supports: Ints
    count: Ints  # type: ignore[assignment]
    """One element: how many rows are in use."""


def nothing_found() -> Found:
    rows = 1024
    offsets, supports = np.zeros(rows + 1, np.int64), np.zeros(rows, np.int64)
    return Found(np.zeros(4 * rows, np.int32), offsets, supports, np.zeros(1, np.int64))


def with_room(found: Found, size: int, goal: Goal) -> Found:
    """`found`, or a larger copy, with room for one more itemset of this size."""
    count = int(found.count[0])
    used = int(found.offsets[count])
    if count < len(found.supports) and used + size <= len(found.codes):
        return found
    goal.check_cap(count, used)
    supports = grown(found.supports, count + 1, goal.limit + 1)
    offsets = grown(found.offsets, len(supports) + 1, len(supports) + 1)
    return Found(grown(found.codes, used + size), offsets, supports, found.count)


@bare_kernel
def append(found: Found, codes: Int32s, size: int, support: int) -> None:
    row = found.count[0]
    for i in range(size):
        found.codes[found.offsets[row] + i] = codes[i]
    found.offsets[row + 1], found.supports[row] = found.offsets[row] + size, support
    found.count[0] += 1
