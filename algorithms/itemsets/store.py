"""The arrays behind a basket sample, and the kernels that add, remove and thin baskets.

A delete by items takes the newest basket with those items, which a sample may have passed over.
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
"""The places in `BasketStore.totals`. The last two count only while sampling."""


class BasketStore(NamedTuple):
    """Baskets in order of arrival. A removed one keeps its row until the store is repacked."""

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
    """A batch, with its items in the store's codes."""

    ids: Ints
    codes: Int32s
    offsets: Ints
    fingerprints: Ints
    delete: Bools
    anonymous: Bools


@bare_kernel
def apply(
    store: BasketStore, changes: Changes, start: int, salt: int, rate: float, budget: int
) -> int:
    """Apply changes from `start` on, and return the first that is left when over budget."""
    totals = store.totals
    for change in range(start, len(changes.ids)):
        if totals[COST] > budget:
            return change
        key, fingerprint = changes.ids[change], changes.fingerprints[change]
        if changes.delete[change] and changes.anonymous[change]:
            found = _remove_newest(store, fingerprint)
            totals[DELETED_BY_ITEMS] += rate < 1
            totals[DELETED if found or rate < 1 else MISSING] += 1
        elif _priority(key, salt) < rate:
            row = get(store.rows, key)
            if row != ABSENT:
                _release(store, row)
                totals[REMOVED_BY_ID] += round(1 / rate) if rate < 1 else 0
            if changes.delete[change]:
                totals[MISSING if row == ABSENT else DELETED] += 1
            else:
                _hold(store, changes, change)
        elif changes.delete[change]:
            totals[DELETED] += 1
        else:
            _pass_over(store, fingerprint)
    return len(changes.ids)


@bare_kernel
def thin(store: BasketStore, salt: int, rate: float) -> None:
    """Let go of the baskets that a sample at this lower rate would have passed over."""
    for row in range(store.totals[ROWS]):
        if store.held[row] and _priority(store.ids[row], salt) >= rate:
            _release(store, row)
            store.passed_over[row] += 1


@bare_kernel
def copy_codes(store: BasketStore, recoded: Int32s, codes: Int32s) -> None:
    """Copy out the items of the baskets held."""
    used = 0
    for row in range(store.totals[ROWS]):
        if store.held[row]:
            for code in store.codes[store.offsets[row] : store.offsets[row + 1]]:
                codes[used] = recoded[code]
                used += 1


@bare_kernel
def settle(store: BasketStore, passed_over: Ints) -> None:
    """In a copy of the store's counts, move those of removed rows to the rows held below them."""
    for row in range(store.totals[ROWS] - 1, -1, -1):
        if not store.held[row] and store.below[row] != ABSENT:
            passed_over[store.below[row]] += passed_over[row]


@bare_kernel
def link(store: BasketStore, fingerprints: Ints) -> None:
    """Take in the rows whose ids and items have been written to a new store."""
    for fingerprint in fingerprints:
        _link_next(store, fingerprint)


@bare_kernel
def _priority(key: int, salt: int) -> float:
    return float(combine(salt, key) >> np.uint64(11)) * 2.0**-53


@bare_kernel
def _hold(store: BasketStore, changes: Changes, change: int) -> None:
    row = store.totals[ROWS]
    used = store.offsets[row]
    for at in range(changes.offsets[change], changes.offsets[change + 1]):
        store.codes[used] = changes.codes[at]
        used += 1
    store.ids[row], store.offsets[row + 1] = changes.ids[change], used
    _link_next(store, changes.fingerprints[change])


@bare_kernel
def _pass_over(store: BasketStore, fingerprint: int) -> None:
    top = get(store.tops, fingerprint)
    if top != ABSENT:
        store.passed_over[top] += 1


@bare_kernel
def _link_next(store: BasketStore, fingerprint: int) -> None:
    row = store.totals[ROWS]
    store.totals[ROWS] += 1
    store.held[row], store.below[row] = True, get(store.tops, fingerprint)
    put(store.tops, fingerprint, row)
    put(store.rows, store.ids[row], row)
    _charge(store, row, 1)


@bare_kernel
def _release(store: BasketStore, row: int) -> None:
    store.held[row] = False
    pop(store.rows, store.ids[row])
    _charge(store, row, -1)


@bare_kernel
def _charge(store: BasketStore, row: int, sign: int) -> None:
    cost = BASKET_BYTES
    for code in store.codes[store.offsets[row] : store.offsets[row + 1]]:
        before = store.uses[code]
        store.uses[code] += sign
        cost += 4 + (store.item_bytes[code] if before == 0 or before + sign == 0 else 0)
    store.totals[HELD] += sign
    store.totals[COST] += sign * cost


@bare_kernel
def _remove_newest(store: BasketStore, fingerprint: int) -> bool:
    """Remove the newest basket with these items, and say whether there was one."""
    row = get(store.tops, fingerprint)
    while row != ABSENT and not store.held[row] and store.passed_over[row] == 0:
        row = store.below[row]
    if row == ABSENT:
        pop(store.tops, fingerprint)
        return False
    put(store.tops, fingerprint, row)
    if store.passed_over[row]:
        store.passed_over[row] -= 1
    else:
        _release(store, row)
    return True
