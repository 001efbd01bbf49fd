"""Which part each vertex of a stream is in, between one partition and the next."""

from __future__ import annotations

import math

import numpy as np

from algorithms.core.arrays import Floats, Int32s, Ints, State
from algorithms.core.compiled import bare_kernel
from algorithms.core.table import ABSENT, Table, get, get_many, new_table, put, reserve

_ARRIVAL_BYTES = 48
"""Two rows of a hash table, as the old one is held while it grows."""


class Placement:
    """The parts of a partition's vertices, by key, and of those that have arrived since.

    A new vertex is placed with its first edge, by the linear deterministic greedy rule (Stanton and
    Kliot 2012): beside its neighbour if that part has room, and otherwise in the smallest part.
    The room grows with the graph. Once `memory` bytes are used, new vertices get no part.

    >>> placement = Placement(np.array([10, 20]), np.array([0, 1]), np.ones(2), imbalance=0.03)
    >>> placement.update(np.array([30, 40]), np.array([20, 20]))
    >>> placement.parts(np.array([10, 20, 30, 40, 50])).tolist()
    [0, 1, 1, 0, -1]
    """

    def __init__(
        self, keys: Ints, parts: Int32s, sizes: Floats, imbalance: float, memory: int | None = None
    ) -> None:
        """`keys` are in ascending order."""
        self._keys, self._parts, self._sizes, self._imbalance = keys, parts, sizes.copy(), imbalance
        self._arrivals = new_table()
        self._most = None if memory is None else max(memory - self.nbytes, 0) // _ARRIVAL_BYTES

    @property
    def arrivals(self) -> int:
        return int(self._arrivals.size[0])

    @property
    def nbytes(self) -> int:
        return self._keys.nbytes + self._parts.nbytes + self._arrivals.slots.nbytes

    def update(self, src: Ints, dst: Ints) -> None:
        ends = np.column_stack([src, dst])[src != dst]
        parts = self.parts(ends.ravel()).reshape(-1, 2)
        new = parts == ABSENT
        room = self._room_for(len(np.unique(ends[new])))
        self._arrivals = reserve(self._arrivals, room, self._most)
        rows, most = new.any(axis=1), self.arrivals + room
        _place_ends(self._arrivals, ends[rows], parts[rows], self._sizes, self._imbalance, most)

    def adopt(self, keys: Ints, parts: Ints) -> None:
        """Take over these distinct vertices from an earlier placement, if they are new here."""
        rows = np.flatnonzero((self.parts(keys) == ABSENT) & (parts < len(self._sizes)))
        rows = rows[: self._room_for(len(rows))]
        self._record(keys[rows], parts[rows])
        self._sizes += np.bincount(parts[rows], minlength=len(self._sizes))

    def parts(self, keys: Ints) -> Ints:
        """The part of each key, or -1."""
        rows = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[rows] == keys, self._parts[rows], get_many(self._arrivals, keys))

    def arrived(self) -> Ints:
        """The keys placed since the partition, in ascending order."""
        slots = self._arrivals.slots
        return np.sort(slots[slots[:, 1] != ABSENT, 0])

    def save(self) -> State:
        arrived = self.arrived()
        return {
            "keys": self._keys.copy(),
            "parts": self._parts.copy(),
            "sizes": self._sizes.copy(),
            "imbalance": None if self._imbalance == math.inf else self._imbalance,
            "arrived_keys": arrived,
            "arrived_parts": self.parts(arrived),
        }

    @classmethod
    def restore(cls, state: State, memory: int | None = None) -> Placement:
        imbalance = math.inf if state["imbalance"] is None else float(state["imbalance"])
        keys, parts = state["keys"].copy(), state["parts"].copy()
        placement = cls(keys, parts, state["sizes"], imbalance, memory)
        placement._record(state["arrived_keys"].copy(), state["arrived_parts"].copy())
        return placement

    def _room_for(self, wanted: int) -> int:
        return wanted if self._most is None else max(min(wanted, self._most - self.arrivals), 0)

    def _record(self, keys: Ints, parts: Ints) -> None:
        self._arrivals = reserve(self._arrivals, len(keys), self._most)
        _put_all(self._arrivals, keys, parts)


@bare_kernel
def _place_ends(
    arrivals: Table, ends: Ints, parts: Ints, sizes: Floats, imbalance: float, most: int
) -> None:
    for row in range(len(ends)):
        for end in range(2):
            if parts[row, end] == ABSENT:  # An earlier row may have placed it.
                parts[row, end] = get(arrivals, ends[row, end])
        for end in range(2):
            if parts[row, end] == ABSENT and arrivals.size[0] < most:
                parts[row, end] = _choose_part(sizes, parts[row, 1 - end], imbalance)
                sizes[parts[row, end]] += 1
                put(arrivals, ends[row, end], parts[row, end])


@bare_kernel
def _choose_part(sizes: Floats, beside: int, imbalance: float) -> int:
    smallest, total = 0, 1.0
    for part in range(len(sizes)):
        total += sizes[part]
        if sizes[part] < sizes[smallest]:
            smallest = part
    limit = (1 + imbalance) * math.ceil(total / len(sizes))
    return beside if beside != ABSENT and sizes[beside] + 1 <= limit else smallest


@bare_kernel
def _put_all(table: Table, keys: Ints, values: Ints) -> None:
    for i in range(len(keys)):
        put(table, keys[i], values[i])
