"""The hash table that every kernel uses: any integer key to a non-negative integer.

Linear probing, with a key and its value side by side so that a look-up touches one cache line.
Removal shifts entries back, which leaves no tombstones. Kernels never resize a table: call
`reserve` before a batch, or stop the kernel when `room` runs out.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.core.arrays import Int32s, Ints
from algorithms.core.compiled import bare_kernel
from algorithms.core.hashing import mix, scale

ABSENT = -1
MAX_LOAD = 0.7


class Table(NamedTuple):
    slots: NDArray[Any]
    """Rows of (key, value); the value is ABSENT in a free row."""
    size: Ints
    """One element: the number of keys."""


def new_table(
    capacity: int = 8,
    dtype: type[np.signedinteger[Any]] = np.int64,
    empty: Callable[..., Any] = np.empty,
) -> Table:
    """An empty table with room for `capacity` keys. With int32, keys and values must fit one."""
    slots = empty((int(capacity / MAX_LOAD) + 2, 2), dtype)
    slots.fill(ABSENT)
    return Table(slots, np.zeros(1, np.int64))


def reserve(table: Table, extra: int, limit: int | None = None) -> Table:
    """`table` if `extra` more keys fit, else a copy with room to spare, up to `limit` keys."""
    if room(table) >= extra:
        return table
    size = int(table.size[0])
    roomy = 2 * size if limit is None else min(2 * size, limit)
    larger = new_table(max(size + extra, roomy), table.slots.dtype.type)
    _copy(table, larger)
    return larger


def table_of(keys: Ints, capacity: int = 0) -> Table:
    """A table from each of these distinct keys to its position."""
    table = new_table(max(len(keys), capacity))
    _number(table, keys)
    return table


class Interned(NamedTuple):
    table: Table
    """The table that was given, or a larger one if the new keys did not fit."""
    numbers: Int32s
    """The number of each key."""
    firsts: Ints
    """For each new number, the position at which its key first appeared."""


def intern(table: Table, keys: Ints) -> Interned:
    """Number keys 0, 1, 2... in order of appearance, going on from those that `table` has.

    >>> _, numbers, firsts = intern(table_of(np.array([50])), np.array([70, 50, 70, 60]))
    >>> numbers.tolist(), firsts.tolist()
    ([1, 0, 1, 2], [0, 3])
    """
    numbers, firsts = np.empty(len(keys), np.int32), np.empty(len(keys), np.int64)
    known, done = int(table.size[0]), 0
    while (done := _intern(table, keys, done, known, numbers, firsts)) < len(keys):
        table = reserve(table, 1)
    return Interned(table, numbers, firsts[: table.size[0] - known])


def get_many(table: Table, keys: Ints) -> Ints:
    values = np.empty(len(keys), np.int64)
    _get_many(table, keys, values)
    return values


@bare_kernel
def room(table: Table) -> int:
    """How many more keys fit."""
    return int(int(len(table.slots) * MAX_LOAD) - table.size[0])


@bare_kernel
def home(table: Table, key: int) -> int:
    """The row at which the search for `key` starts."""
    return scale(mix(key), len(table.slots))


@bare_kernel
def get(table: Table, key: int) -> int:
    """The value of `key`, or ABSENT."""
    return int(table.slots[_find(table, key), 1])


@bare_kernel
def put(table: Table, key: int, value: int) -> None:
    row = _find(table, key)
    table.size[0] += table.slots[row, 1] == ABSENT
    table.slots[row, 0], table.slots[row, 1] = key, value


@bare_kernel
def put_new(table: Table, key: int, value: int) -> int:
    """Store `value` and return ABSENT if `key` is new; otherwise return the value that it has."""
    row = _find(table, key)
    held = int(table.slots[row, 1])
    if held == ABSENT:
        table.slots[row, 0], table.slots[row, 1] = key, value
        table.size[0] += 1
    return held


@bare_kernel
def pop(table: Table, key: int) -> int:
    """Remove `key` and return its value, or ABSENT."""
    slots = table.slots
    gap = _find(table, key)
    held = int(slots[gap, 1])
    if held == ABSENT:
        return held
    row = _next(table, gap)
    while slots[row, 1] != ABSENT:
        start = home(table, slots[row, 0])
        past_gap = gap < start <= row if gap < row else (start > gap or start <= row)
        if not past_gap:
            slots[gap, 0], slots[gap, 1] = slots[row, 0], slots[row, 1]
            gap = row
        row = _next(table, row)
    slots[gap, 1] = ABSENT
    table.size[0] -= 1
    return held


@bare_kernel
def _next(table: Table, row: int) -> int:
    return row + 1 if row + 1 < len(table.slots) else 0


@bare_kernel
def _find(table: Table, key: int) -> int:
    """The row that holds `key`, or the free row where it belongs."""
    row = home(table, key)
    while table.slots[row, 1] != ABSENT and table.slots[row, 0] != key:
        row = _next(table, row)
    return row


@bare_kernel
def _copy(source: Table, target: Table) -> None:
    for row in range(len(source.slots)):
        if source.slots[row, 1] != ABSENT:
            put(target, source.slots[row, 0], source.slots[row, 1])


@bare_kernel
def _number(table: Table, keys: Ints) -> None:
    for position in range(len(keys)):
        put(table, keys[position], position)


@bare_kernel
def _intern(table: Table, keys: Ints, start: int, known: int, numbers: Int32s, firsts: Ints) -> int:
    """Number the keys from `start` on, and return the position of the first that does not fit."""
    most = table.size[0] + room(table)
    for at in range(max(start, 0), len(keys)):  # Spares Numba's test for a negative index.
        fresh = table.size[0]
        if fresh >= most and get(table, keys[at]) == ABSENT:
            return at
        number = put_new(table, keys[at], fresh)
        if number == ABSENT:
            number, firsts[fresh - known] = fresh, at
        numbers[at] = number
    return len(keys)


@bare_kernel
def _get_many(table: Table, keys: Ints, values: Ints) -> None:
    for i in range(len(keys)):
        values[i] = get(table, keys[i])
