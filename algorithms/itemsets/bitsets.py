"""The dense half of Eclat: a depth-first search in which an itemset's baskets are a row of bits."""

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Int32s, Ints, UInt64s, grown
from algorithms.core.compiled import bare_kernel
from algorithms.itemsets.projection import Projection
from algorithms.itemsets.search import Found, Goal, append, with_room

_START, _FREE, _CURSOR, _END, _SIZE = range(5)
_STEPS_PER_CALL = 1 << 16


class _Stack(NamedTuple):
    """The path of the search. Each level has a prefix, and an entry for each item that extends it.

    A level's entries run from START to END. Those below FREE are barred: they only tell whether a
    set is closed. CURSOR walks down to FREE, so subsets come before their supersets, and the path
    is never deeper than the logarithm of the number of frequent sets found.
    """

    bits: UInt64s
    codes: Int32s
    supports: Ints
    levels: Ints
    prefix: Int32s
    """A level's prefix is the first SIZE of these."""


class BitsetSearch:
    """Finds every wanted superset of `prefix` within its projection, some steps at a time."""

    def __init__(
        self, projection: Projection, supports: Ints, barred: int, prefix: Int32s, goal: Goal
    ) -> None:
        items, words = len(supports), (len(projection.starts) + 63) // 64
        self._goal, self._depth = goal, 0
        self._stack = _Stack(
            np.zeros((3 * items, words), np.uint64),
            np.empty(3 * items, np.int32),
            np.empty(3 * items, np.int64),
            np.empty((items + 1, 5), np.int64),
            np.concatenate([prefix, projection.codes]),
        )
        _begin(self._stack, projection, supports, barred, len(prefix))

    @property
    def done(self) -> bool:
        return self._depth < 0

    def advance(self, found: Found) -> tuple[Found, int]:
        """Go on for a while. Returns the longer list, and the number of itemsets tried."""
        stack, goal = self._stack, self._goal
        found = with_room(found, len(stack.prefix), goal)
        closed, maximal = goal.keep != "all", goal.keep == "maximal"
        self._depth, steps = _search(
            stack, self._depth, goal.min_support, goal.max_size, closed, maximal, found
        )
        if not self.done:
            rows = 2 * stack.levels[self._depth, _END] - stack.levels[self._depth, _START]
            bits, codes = grown(stack.bits, rows), grown(stack.codes, rows)
            self._stack = _Stack(bits, codes, grown(stack.supports, rows), *stack[3:])
        return found, steps


@bare_kernel
def _begin(stack: _Stack, projection: Projection, supports: Ints, barred: int, size: int) -> None:
    levels, bits = stack.levels, stack.bits
    levels[0, _START], levels[0, _FREE], levels[0, _SIZE] = 0, barred, size
    levels[0, _CURSOR] = levels[0, _END] = len(supports)
    for item in range(len(supports)):
        stack.codes[item], stack.supports[item] = projection.codes[item], supports[item]
    for row in range(len(projection.starts)):
        for item in projection.items[projection.starts[row] : projection.ends[row]]:
            bits[item, row >> 6] |= np.uint64(1) << np.uint64(row & 63)


@bare_kernel
def _search(
    stack: _Stack,
    depth: int,
    min_support: int,
    max_size: int,
    closed: bool,
    maximal: bool,
    found: Found,
) -> tuple[int, int]:
    """Search until done, out of room or out of steps. Returns the depth and the steps taken."""
    levels, steps = stack.levels, 0
    while depth >= 0 and steps < _STEPS_PER_CALL:
        if levels[depth, _CURSOR] == levels[depth, _FREE]:
            depth -= 1
            continue
        if not _has_room(stack, depth, found):
            break
        steps += 1
        levels[depth, _CURSOR] -= 1
        if not _extend(stack, depth, min_support, max_size, closed):
            continue
        size = levels[depth + 1, _SIZE]
        extensible = levels[depth + 1, _END] > levels[depth + 1, _START]
        if size <= max_size and not (maximal and extensible):
            append(found, stack.prefix, size, stack.supports[levels[depth, _CURSOR]])
        if size < max_size:
            depth += 1
    return depth, steps


@bare_kernel
def _has_room(stack: _Stack, depth: int, found: Found) -> bool:
    count = found.count[0]
    return bool(
        2 * stack.levels[depth, _END] - stack.levels[depth, _START] <= len(stack.codes)
        and count < len(found.supports)
        and found.offsets[count] + len(stack.prefix) <= len(found.codes)
    )


@bare_kernel
def _extend(stack: _Stack, depth: int, min_support: int, max_size: int, closed: bool) -> bool:
    """Build the next level by adding the entry at the cursor to the prefix.

    For closed sets, items that are in all of its baskets join the prefix too. If one of them is
    barred, another branch finds that closure, and the result is False.
    """
    levels = stack.levels
    entry, end, size = levels[depth, _CURSOR], levels[depth, _END], levels[depth, _SIZE] + 1
    stack.prefix[size - 1] = stack.codes[entry]
    first = levels[depth, _START] if closed else entry + 1 if size < max_size else end
    free = top = end
    for other in range(first, end):
        support = 0 if other == entry else _intersect(stack.bits, entry, other, top)
        if closed and support == stack.supports[entry]:
            if other < entry:
                return False
            stack.prefix[size] = stack.codes[other]
            size += 1
        elif support >= min_support:
            stack.codes[top], stack.supports[top] = stack.codes[other], support
            top += 1
            free += other < entry
    levels[depth + 1, _START], levels[depth + 1, _FREE], levels[depth + 1, _SIZE] = end, free, size
    levels[depth + 1, _CURSOR] = levels[depth + 1, _END] = top
    return True


@bare_kernel
def _intersect(bits: UInt64s, first: int, second: int, target: int) -> int:
    count = 0
    for word in range(bits.shape[1]):
        both = bits[first, word] & bits[second, word]
        bits[target, word] = both
        count += _bit_count(both)
    return count


@bare_kernel
def _bit_count(word: np.uint64) -> int:
    """LLVM knows this idiom, and emits the processor's own instruction for it."""
    pairs, nibbles = np.uint64(0x3333333333333333), np.uint64(0x0F0F0F0F0F0F0F0F)
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & nibbles
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))  # type: ignore[return-value]
