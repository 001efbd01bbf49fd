"""The arrays behind a basket sample, and the kernels that add, remove and thin baskets.

A delete by items takes the latest basket with those items, which a sample may have passed over.
So equal baskets form a stack, and each one held counts the copies above it that are not held. The
delete takes one of those first. This keeps a Bernoulli sample of a multiset under deletions, as
the tracking counters of Gemulla, Lehner and Haas (PODS 2007) do.
"""

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Int32s, Ints
from algorithms.core.compiled import bare_kernel
from algorithms.core.hashing import combine
from algorithms.core.table import ABSENT, Table, get, pop, put

BASKET_BYTES = 84
"""What a basket is charged besides its codes: a row of each column, and two table entries."""

ROWS, HELD, COST, DELETED, MISSING, REMOVED_BY_ID, DELETED_BY_ITEMS = range(7)
"""The places in `Shelf.totals`. The last two count only while sampling."""


class Shelf(NamedTuple):
    """Baskets in order of arrival. A removed one keeps its row until the shelf is repacked."""

    ids: Ints
    codes: Int32s
    offsets: Ints
    held: Bools
    below: Int32s
    """The previous row with the same items, or ABSENT."""
    passed_over: Ints
    """The copies not held that came between this row and the next with the same items."""
    rows: Table
    """From id to row, for the baskets held."""
    tops: Table
    """From fingerprint to the last row with those items."""
    uses: Ints
    """For each code, the baskets held that have it."""
    item_bytes: Ints
    """For each code, what it is charged while it has uses."""
    totals: Ints


class Changes(NamedTuple):
    """A batch, with its items in the shelf's codes."""

    ids: Ints
    codes: Int32s
    offsets: Ints
    fingerprints: Ints
    delete: Bools
    anonymous: Bools


@bare_kernel
def apply(shelf: Shelf, changes: Changes, start: int, salt: int, rate: float, budget: int) -> int:
    """Apply changes from `start` on, and return the first that is left when over budget."""
    totals = shelf.totals
    for change in range(start, len(changes.ids)):
        if totals[COST] > budget:
            return change
        key, fingerprint = changes.ids[change], changes.fingerprints[change]
        if changes.delete[change] and changes.anonymous[change]:
            found = _remove_latest(shelf, fingerprint)
            totals[DELETED_BY_ITEMS] += rate < 1
            totals[DELETED if found or rate < 1 else MISSING] += 1
        elif _priority(key, salt) < rate:
            row = get(shelf.rows, key)
            if row != ABSENT:
                _release(shelf, row)
                totals[REMOVED_BY_ID] += round(1 / rate) if rate < 1 else 0
            if changes.delete[change]:
                totals[MISSING if row == ABSENT else DELETED] += 1
            else:
                _hold(shelf, changes, change)
        elif changes.delete[change]:
            totals[DELETED] += 1
        else:
            _pass_over(shelf, fingerprint)
    return len(changes.ids)


@bare_kernel
def thin(shelf: Shelf, salt: int, rate: float) -> None:
    """Let go of the baskets that a sample at this lower rate would have passed over."""
    for row in range(shelf.totals[ROWS]):
        if shelf.held[row] and _priority(shelf.ids[row], salt) >= rate:
            _release(shelf, row)
            shelf.passed_over[row] += 1


@bare_kernel
def copy_codes(shelf: Shelf, recoded: Int32s, codes: Int32s) -> None:
    """Copy out the items of the baskets held."""
    used = 0
    for row in range(shelf.totals[ROWS]):
        if shelf.held[row]:
            for code in shelf.codes[shelf.offsets[row] : shelf.offsets[row + 1]]:
                codes[used] = recoded[code]
                used += 1


@bare_kernel
def settle(shelf: Shelf, passed_over: Ints) -> None:
    """In a copy of the shelf's counts, move those of removed rows to the rows held below them."""
    for row in range(shelf.totals[ROWS] - 1, -1, -1):
        if not shelf.held[row] and shelf.below[row] != ABSENT:
            passed_over[shelf.below[row]] += passed_over[row]


@bare_kernel
def link(shelf: Shelf, fingerprints: Ints) -> None:
    """Take in the rows whose ids and items have been written to a new shelf."""
    for fingerprint in fingerprints:
        _link_next(shelf, fingerprint)


@bare_kernel
def _priority(key: int, salt: int) -> float:
    return float(combine(salt, key) >> np.uint64(11)) * 2.0**-53


@bare_kernel
def _hold(shelf: Shelf, changes: Changes, change: int) -> None:
    row = shelf.totals[ROWS]
    used = shelf.offsets[row]
    for at in range(changes.offsets[change], changes.offsets[change + 1]):
        shelf.codes[used] = changes.codes[at]
        used += 1
    shelf.ids[row], shelf.offsets[row + 1] = changes.ids[change], used
    _link_next(shelf, changes.fingerprints[change])


@bare_kernel
def _pass_over(shelf: Shelf, fingerprint: int) -> None:
    top = get(shelf.tops, fingerprint)
    if top != ABSENT:
        shelf.passed_over[top] += 1


@bare_kernel
def _link_next(shelf: Shelf, fingerprint: int) -> None:
    row = shelf.totals[ROWS]
    shelf.totals[ROWS] += 1
    shelf.held[row], shelf.below[row] = True, get(shelf.tops, fingerprint)
    put(shelf.tops, fingerprint, row)
    put(shelf.rows, shelf.ids[row], row)
    _charge(shelf, row, 1)


@bare_kernel
def _release(shelf: Shelf, row: int) -> None:
    shelf.held[row] = False
    pop(shelf.rows, shelf.ids[row])
    _charge(shelf, row, -1)


@bare_kernel
def _charge(shelf: Shelf, row: int, sign: int) -> None:
    cost = BASKET_BYTES
    for code in shelf.codes[shelf.offsets[row] : shelf.offsets[row + 1]]:
        before = shelf.uses[code]
        shelf.uses[code] += sign
        cost += 4 + (shelf.item_bytes[code] if before == 0 or before + sign == 0 else 0)
    shelf.totals[HELD] += sign
    shelf.totals[COST] += sign * cost


@bare_kernel
def _remove_latest(shelf: Shelf, fingerprint: int) -> bool:
    """Remove the latest basket with these items, and say whether there was one."""
    row = get(shelf.tops, fingerprint)
    while row != ABSENT and not shelf.held[row] and shelf.passed_over[row] == 0:
        row = shelf.below[row]
    if row == ABSENT:
        pop(shelf.tops, fingerprint)
        return False
    put(shelf.tops, fingerprint, row)
    if shelf.passed_over[row]:
        shelf.passed_over[row] -= 1
    else:
        _release(shelf, row)
    return True
