"""A reservoir of edges and the graph they form, kept within bounds as the kernel fills them."""

from __future__ import annotations

import numpy as np

from algorithms.core.arrays import Bools, Floats, Ints, Records, State, UInt64s, grown
from algorithms.core.compiled import bare_kernel
from algorithms.core.estimate import Estimate
from algorithms.core.hashing import combine
from algorithms.core.table import ABSENT, get_many
from algorithms.triangles.triest.adjacency import (
    POOL_ROWS_PER_EDGE,
    adjacency_of,
    forget,
    held_vertices,
    laid_out,
    vertex_room,
    with_more_vertices,
)
from algorithms.triangles.triest.counting import Changes, apply_changes
from algorithms.triangles.triest.prefetching import new_prefetcher
from algorithms.triangles.triest.reservoir import CENSUS, Reservoir, slots_are_short, vacate_all
from algorithms.triangles.triest.variance import ACCOUNT, TOTALS, VarianceState, estimate_of
from algorithms.triangles.triest.wedges import finder_for

BYTES_PER_VERTEX = 56
BYTES_PER_EDGE = 20 + 8 * POOL_ROWS_PER_EDGE + 2 * BYTES_PER_VERTEX
"""At worst, which is when no two sampled edges meet."""


class Sample:
    """Samples `capacity` edges, and keeps counts for `idle_limit` vertices besides their ends."""

    def __init__(self, capacity: int, idle_limit: int, generator: UInt64s, owned: Bools) -> None:
        self.idle_limit = idle_limit
        self.prunings = 0
        ends, vacancies = np.zeros((0, 2), np.int32), np.zeros(0, np.int32)
        self._reservoir = Reservoir(capacity, ends, vacancies, np.zeros(1, CENSUS), generator)
        self._census = self._reservoir.census[0]
        self._graph = adjacency_of(np.zeros(0, np.int64), np.zeros(0))
        self._variance = VarianceState(np.zeros(1, TOTALS), np.zeros(0, ACCOUNT))
        self._finder, self._prefetcher = finder_for(self._graph, owned), new_prefetcher()

    @property
    def capacity(self) -> int:
        return self._reservoir.capacity

    @property
    def size(self) -> int:
        """The number of edges in the sample."""
        return self._used - int(self._census["vacant"])

    @property
    def vertices(self) -> int:
        return int(self._graph.numbers.size[0])

    @property
    def exact(self) -> bool:
        totals = self._variance.totals[0]
        return bool(max(totals["add_weight"], totals["delete_weight"]) <= 1)

    @property
    def edge_bytes(self) -> int:
        slots = self._reservoir.ends, self._reservoir.vacancies, self._variance.accounts
        return sum(array.nbytes for array in (*slots, self._graph.pool))

    @property
    def vertex_bytes(self) -> int:
        return self._graph.vertices.nbytes + self._graph.numbers.slots.nbytes

    def apply(self, src: Ints, dst: Ints, delete: Bools, watched: float = 1.0) -> Bools:
        """Apply changes to the graph, and tell for each whether its ends are worth naming."""
        changes, row = Changes(src, dst, delete, watched, np.empty(len(src), np.bool_)), 0
        while row < len(src):
            parts = self._reservoir, self._graph, self._variance, self._finder, self._prefetcher
            row = apply_changes(*parts, changes, row)
            if row < len(src):
                self._make_room(expected=len(src) - row)
        return changes.noted

    def edges(self) -> tuple[Ints, Ints, Ints]:
        """The slot of each sampled edge, and the keys of its ends."""
        ends, keys = self._reservoir.ends[: self._used], self._graph.vertices["key"]
        slots = np.flatnonzero(ends[:, 0] != ABSENT)
        return slots, keys[ends[slots, 0]], keys[ends[slots, 1]]

    def withdraw(self, edges: int, slots: Ints) -> None:
        """Stop following some edges, of which these slots are the sampled ones. No count moves."""
        self._census["gaps"] += edges
        vacate_all(self._reservoir, self._graph, slots)

    def estimate(self) -> Estimate:
        return estimate_of(self._variance)

    def ranked_keys(self) -> Ints:
        """The keys of the vertices with triangles or edges, those in the most triangles first."""
        vertices, (keys, counts) = self._graph.vertices, self.positive_counts()
        others = (vertices["count"] <= 0) & (vertices["degree"] > 0)
        return np.concatenate([keys[np.argsort(-counts, kind="stable")], vertices["key"][others]])

    def positive_counts(self) -> tuple[Ints, Floats]:
        rows = np.flatnonzero(self._graph.vertices["count"] > 0)
        return self._graph.vertices["key"][rows], self._graph.vertices["count"][rows]

    def counts_of(self, keys: Ints) -> Floats:
        numbers, counts = get_many(self._graph.numbers, keys), np.zeros(len(keys))
        counts[numbers != ABSENT] = self._graph.vertices["count"][numbers[numbers != ABSENT]]
        return counts

    def save(self) -> State:
        reservoir, held = self._reservoir, held_vertices(self._graph)
        accounts = self._variance.accounts[: self._used]
        # ABSENT lands on the spare last element, and so stays ABSENT.
        renumbered = np.full(len(self._graph.vertices) + 1, ABSENT, np.int32)
        renumbered[held] = np.arange(len(held))
        return {
            "capacity": self.capacity,
            "idle_limit": self.idle_limit,
            "prunings": self.prunings,
            "generator": reservoir.generator.copy(),
            "census": _fields(reservoir.census),
            "totals": _fields(self._variance.totals),
            "keys": self._graph.vertices["key"][held],
            "counts": self._graph.vertices["count"][held],
            "ends": renumbered[reservoir.ends[: self._used]],
            "stakes": accounts["stake"].copy(),
            "pressures_on_entry": accounts["pressure_on_entry"].copy(),
            "vacancies": reservoir.vacancies[: self._census["vacant"]].copy(),
        }

    @classmethod
    def restore(cls, state: State, owned: Bools) -> Sample:
        sample = cls(state["capacity"], state["idle_limit"], state["generator"].copy(), owned)
        sample.prunings, ends = state["prunings"], state["ends"]
        sample._add_slots(len(ends))
        reservoir, variance = sample._reservoir, sample._variance
        for record, saved in ((reservoir.census, "census"), (variance.totals, "totals")):
            for name, value in state[saved].items():
                record[name] = value
        reservoir.ends[:] = ends
        reservoir.vacancies[: len(state["vacancies"])] = state["vacancies"]
        variance.accounts["stake"] = state["stakes"]
        variance.accounts["pressure_on_entry"] = state["pressures_on_entry"]
        graph = adjacency_of(state["keys"].copy(), state["counts"])
        graph.vertices["degree"] = np.bincount(ends[ends != ABSENT], minlength=len(graph.vertices))
        sample._graph = laid_out(graph, reservoir.ends, len(ends))
        sample._finder = finder_for(graph, owned)
        return sample

    @property
    def _used(self) -> int:
        return min(int(self._census["span"]), self.capacity)

    def _make_room(self, expected: int) -> None:
        limit = 2 * self.capacity + self.idle_limit
        if self.vertices + 2 > limit:
            self._prune()
        elif vertex_room(self._graph) < 2:
            self._graph = with_more_vertices(self._graph, limit)
            self._finder = finder_for(self._graph, self._finder.owned)
        else:
            if slots_are_short(self._reservoir):
                self._add_slots(min(4 * self._used + expected, self.capacity))
            self._graph = laid_out(self._graph, self._reservoir.ends, self._used)

    def _add_slots(self, slots: int) -> None:
        self._variance = self._variance._replace(
            accounts=grown(self._variance.accounts, slots, slots)
        )
        self._reservoir = self._reservoir._replace(
            ends=grown(self._reservoir.ends, slots, slots),
            vacancies=grown(self._reservoir.vacancies, slots, slots),
        )

    def _prune(self) -> None:
        """Forget half of the vertices that have a count but no sampled edge.

        This is priority sampling (Duffield, Lund and Thorup, JACM 2007): large counts stay as they
        are, and a small one is dropped or raised at odds that leave its mean unchanged.
        """
        vertices = self._graph.vertices
        idle = np.flatnonzero((vertices["degree"] == 0) & (vertices["count"] != 0))
        counts, priorities = vertices["count"][idle], np.empty(len(idle))
        _draw_units(vertices["key"][idle], self._reservoir.generator[0], self.prunings, priorities)
        np.divide(np.abs(counts), priorities, out=priorities)
        bar = np.partition(priorities, len(idle) // 2)[len(idle) // 2]
        vertices["count"][idle] = np.copysign(np.maximum(np.abs(counts), bar), counts)
        forget(self._graph, idle[priorities <= bar])
        self.prunings += 1


def _fields(record: Records) -> State:
    return dict(zip(record.dtype.names or (), record.item(), strict=True))


@bare_kernel
def _draw_units(keys: Ints, seed: np.uint64, turn: int, units: Floats) -> None:
    """A uniform number in (0, 1] for each key, which does not depend on their order."""
    for i in range(len(keys)):
        bits = combine(combine(seed, turn), keys[i])
        units[i] = (float(bits >> np.uint64(11)) + 1) * 2.0**-53
