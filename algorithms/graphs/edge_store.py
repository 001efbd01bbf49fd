"""The edges of a changing graph: all of them while they fit, and a uniform sample after that."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Floats, Ints, State, UInt64s, grown
from algorithms.core.compiled import bare_kernel
from algorithms.core.hashing import hash_edge
from algorithms.core.table import ABSENT, Table, new_table, pop, put, put_new, reserve, room
from algorithms.graphs.graph import Graph

_THINNING = 0.8
_LOOPS, _REPEATS, _DELETED, _MISSING, _CHANGES = range(5)


class _Edges(NamedTuple):
    table: Table
    """From an edge's hash to its row."""
    ends: Ints
    weights: Floats
    ceiling: UInt64s
    """One element: an edge is kept if its hash is at most this."""
    tally: Floats
    """What has happened so far. On a sample each event stands for those that were not seen."""


class EdgeStore:
    """Whether an edge is sampled depends on its hash alone, so repeats and deletes find it again.

    A vertex that must exist without an edge is held as a loop, whose weight is the vertex's.

    >>> store = EdgeStore()
    >>> store.update(np.array([1, 2, 2]), np.array([2, 1, 3])).tolist()
    [True, False, True]
    >>> store.counts()["edges"], store.sample
    (2, 1.0)
    """

    def __init__(self, capacity: int | None = None) -> None:
        self._capacity = capacity
        everything = np.array([2**64 - 1], np.uint64)
        ends = np.zeros((0, 2), np.int64)
        self._edges = _Edges(new_table(0), ends, np.zeros(0), everything, np.zeros(5))
        self._lone = 0

    def __len__(self) -> int:
        return int(self._edges.table.size[0])

    @property
    def sample(self) -> float:
        """The chance that an edge is kept."""
        return (int(self._edges.ceiling[0]) + 1) / 2**64

    @property
    def version(self) -> int:
        """Changes whenever what is kept does."""
        return int(self._edges.tally[_CHANGES])

    @property
    def nbytes(self) -> int:
        return self._edges.table.slots.nbytes + self._edges.ends.nbytes + self._edges.weights.nbytes

    def update(
        self, src: Ints, dst: Ints, weights: Floats | None = None, delete: Bools | None = None
    ) -> Bools:
        """Add and delete edges. Gives the rows that brought something to keep."""
        weights = np.ones(len(src)) if weights is None else weights
        delete = np.zeros(len(src), np.bool_) if delete is None else delete
        return self._apply(src, dst, weights, delete, declared=False)

    def declare(self, vertices: Ints, weights: Floats | None = None) -> Bools:
        weights = np.ones(len(vertices)) if weights is None else weights
        delete = np.zeros(len(vertices), np.bool_)
        return self._apply(vertices, vertices, weights, delete, declared=True)

    def edges(self) -> tuple[Ints, Floats]:
        """Views of the pairs of ends, loops included, and of their weights."""
        return self._edges.ends[: len(self)], self._edges.weights[: len(self)]

    def counts(self) -> dict[str, int]:
        loops, repeats, deleted, missing, _ = map(round, self._edges.tally.tolist())
        counts = {"edges": round((len(self) - self._lone) / self.sample)}
        counts |= {"duplicates": repeats, "self_loops": loops}
        deletes = {"deletions": deleted, "missing_deletions": missing}
        return counts | deletes if deleted or missing else counts

    def thin(self) -> None:
        """Drop a fifth of the sample."""
        edges = self._edges
        edges.ceiling[0] = int(int(edges.ceiling[0]) * _THINNING)
        edges.tally[_CHANGES] += 1
        self._index(len(self))

    def save(self) -> State:
        ends, weights = self.edges()
        ceiling, tally = int(self._edges.ceiling[0]), self._edges.tally.copy()
        return {"ends": ends.copy(), "weights": weights.copy(), "ceiling": ceiling, "tally": tally}

    @classmethod
    def restore(cls, state: State, capacity: int | None = None) -> EdgeStore:
        store, rows = cls(capacity), len(state["ends"])
        ends, weights, tally = (state[name].copy() for name in ("ends", "weights", "tally"))
        ceiling = np.array([state["ceiling"]], np.uint64)
        store._edges = _Edges(new_table(rows), ends, weights, ceiling, tally)
        store._index(rows)
        return store

    def _index(self, rows: int) -> None:
        self._edges.table.slots[:], self._edges.table.size[0] = ABSENT, 0
        _keep_sampled(self._edges, rows)
        ends, _ = self.edges()
        self._lone = int((ends[:, 0] == ends[:, 1]).sum())

    def _apply(self, src: Ints, dst: Ints, weights: Floats, delete: Bools, declared: bool) -> Bools:
        gained, row = np.zeros(len(src), np.bool_), 0
        while row < len(src):
            start = row
            row = _apply(self._edges, src, dst, weights, delete, declared, gained, start)
            self._lone += int((gained[start:row] & (src[start:row] == dst[start:row])).sum())
            if row < len(src):
                self._make_room()
        return gained

    def _make_room(self) -> None:
        if self._capacity is not None and len(self) >= self._capacity:
            self.thin()
            return
        edges, rows = self._edges, min(len(self) + 64, self._capacity or 2**62)
        ends = grown(edges.ends, rows, self._capacity)
        weights = grown(edges.weights, rows, self._capacity)
        table = reserve(edges.table, len(ends) - len(self), len(ends))
        self._edges = edges._replace(table=table, ends=ends, weights=weights)


def graph_of(ends: Ints, weights: Floats) -> tuple[Graph, Ints]:
    """The graph of a store's `edges()`, and the key of each of its vertices, in ascending order."""
    keys, numbers = np.unique(ends, return_inverse=True)
    src, dst = numbers.reshape(-1, 2).T
    lone, vertex_weights = src == dst, None
    if (weights[lone] != 1).any():
        vertex_weights = np.ones(len(keys))
        vertex_weights[src[lone]] = weights[lone]
    return Graph.from_edges(src, dst, weights, n=len(keys), vertex_weights=vertex_weights), keys


@bare_kernel
def _apply(
    edges: _Edges,
    src: Ints,
    dst: Ints,
    weights: Floats,
    delete: Bools,
    declared: bool,
    gained: Bools,
    start: int,
) -> int:
    """Apply rows until there is no room for one, and return its number."""
    worth = 2.0**64 / (float(edges.ceiling[0]) + 1)
    for row in range(start, len(src)):
        u, v, size = src[row], dst[row], edges.table.size[0]
        if size == len(edges.ends) or room(edges.table) <= 0:
            return row
        edges.tally[_LOOPS] += u == v and not declared
        bits = hash_edge(u, v)
        if bits > edges.ceiling[0] or (u == v and delete[row]):
            continue
        if delete[row]:
            edges.tally[_DELETED if _remove(edges, bits) else _MISSING] += worth
            continue
        held = put_new(edges.table, _key(bits), size)
        if held == ABSENT:
            edges.ends[size, 0], edges.ends[size, 1] = u, v
            edges.weights[size] = weights[row] if declared or u != v else 1.0
            edges.tally[_CHANGES] += 1
            gained[row] = True
        elif u != v:
            edges.tally[_REPEATS] += worth
        elif declared and edges.weights[held] != weights[row]:
            edges.weights[held] = weights[row]
            edges.tally[_CHANGES] += 1
    return len(src)


@bare_kernel
def _remove(edges: _Edges, bits: np.uint64) -> bool:
    gap = pop(edges.table, _key(bits))
    if gap == ABSENT:
        return False
    if gap != edges.table.size[0]:
        _move(edges, edges.table.size[0], gap)
    edges.tally[_CHANGES] += 1
    return True


@bare_kernel
def _move(edges: _Edges, source: int, target: int) -> None:
    u, v = edges.ends[source, 0], edges.ends[source, 1]
    edges.ends[target, 0], edges.ends[target, 1] = u, v
    edges.weights[target] = edges.weights[source]
    put(edges.table, _key(hash_edge(u, v)), target)


@bare_kernel
def _keep_sampled(edges: _Edges, rows: int) -> None:
    """Fill an empty table with those of the first rows that are under the ceiling."""
    for row in range(rows):
        if hash_edge(edges.ends[row, 0], edges.ends[row, 1]) <= edges.ceiling[0]:
            _move(edges, row, edges.table.size[0])


@bare_kernel
def _key(bits: np.uint64) -> int:
    return np.int64(bits)  # type: ignore[return-value]
