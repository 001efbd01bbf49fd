"""The triangle count of one stream, or of one of its shards."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Self

import numpy as np
from msgspec import Struct

from algorithms.core.arrays import Floats, State
from algorithms.core.ids import Ids
from algorithms.triangles.interval import not_negative, summed
from algorithms.triangles.triest.budget import DEFAULT_RESERVOIR
from algorithms.triangles.triest.counter import TriestImpr, largest
from streams.batches import EdgeBatch
from streams.miners.query import Query, Question
from streams.miners.shards.merging import local_count, whole_numbers
from streams.miners.tracker import OutputTable, Scope, Tracker
from streams.reports.stream import Part
from streams.reports.triangles import LocalCount, Triangles
from streams.settings.jobs.triangles import TriangleSettings

SHARD_TOP = 100
"""A lone shard lists more vertices, as a leader overall may not lead in any one shard."""

_ROWS_AT_ONCE = 65_536


class TriangleTracker(Tracker[EdgeBatch]):
    """Holds every shard, or just `scope.shard`.

    A lone shard's figures are addends, so they are left negative where deletions make them so.
    """

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        shards, reservoir = scope.settings.shards, scope.settings.of(TriangleSettings).reservoir
        held = range(shards) if scope.shard is None else [scope.shard]
        memory = scope.memory and max(1, scope.memory // len(held))
        self._counters = [
            TriestImpr(
                reservoir or DEFAULT_RESERVOIR, scope.seed, memory=memory, shards=shards, shard=i
            )
            for i in held
        ]
        self._partial = len(held) < shards
        self._section: Triangles | None = None

    def update(self, batch: EdgeBatch) -> None:
        self._section = None
        for counter in self._counters:
            counter.update(batch.src, batch.dst, batch.delete)

    def sections(self) -> dict[str, Struct]:
        self._section = self._section or self._summary()
        return {"triangles": self._section}

    def counts(self) -> dict[str, int]:
        totals: Counter[str] = Counter()
        for counter in self._counters:
            totals.update(counter.edge_counts()._asdict())
        return dict(totals)

    def usage(self) -> dict[str, Part]:
        shards = [counter.usage() for counter in self._counters]
        return {
            name: Part(sum(s[name].bytes for s in shards), all(s[name].exact for s in shards))
            for name in shards[0]
        }

    def questions(self) -> dict[str, Question]:
        return {"triangles": self._look_up}

    def tables(self) -> dict[str, Callable[[], OutputTable]]:
        return {"triangles": lambda: OutputTable(("vertex", "triangles"), self._all_rows())}

    def save(self) -> State:
        return {"shards": [counter.save() for counter in self._counters]}

    @classmethod
    def restore(cls, state: State, scope: Scope) -> Self:
        tracker = cls(scope)
        tracker._counters = [TriestImpr.restore(shard) for shard in state["shards"]]
        return tracker

    def _summary(self) -> Triangles:
        settings, counters = self.scope.settings, self._counters
        total = summed([counter.signed_estimate() for counter in counters])
        estimate, low, high = whole_numbers(total if self._partial else not_negative(total))
        section = Triangles(
            estimate=estimate,
            low=low,
            high=high,
            exact=all(counter.exact for counter in counters),
            sampled=sum(counter.sampled for counter in counters),
            reservoir=sum(counter.reservoir for counter in counters),
            top=_listed(
                *self._top(SHARD_TOP if self._partial else settings.of(TriangleSettings).top)
            ),
        )
        if settings.shards > 1:
            section.shards, section.complete = settings.shards, not self._partial
            section.missing_shards = settings.shards - len(counters)
        return section

    def _look_up(self, query: Query) -> dict[str, list[LocalCount]]:
        """`?vertex=ID`, once or many times. A vertex never seen is in no triangles."""
        vertices = query.ids("vertex")
        counts = self._local(vertices)
        return {"vertices": _listed(vertices, counts if self._partial else counts.clip(0))}

    def _local(self, vertices: Ids) -> Floats:
        counts: Floats = np.sum([counter.local(vertices) for counter in self._counters], axis=0)
        return counts

    def _top(self, k: int | None) -> tuple[Ids, Floats]:
        """Read further down each shard's list until no vertex unread could make the top `k`."""
        if len(self._counters) == 1:
            return self._counters[0].top(k)
        depth = k and 4 * k
        while True:
            lists = [counter.top(depth) for counter in self._counters]
            listed = Ids.concat([vertices for vertices, _ in lists])
            vertices = listed.take(np.unique(listed.keys, return_index=True)[1])
            counts = self._local(vertices)
            rows = largest(vertices.keys, counts, k)
            unread = sum(some[-1] for _, some in lists if len(some) == depth)
            if not unread or (len(rows) == k and counts[rows[-1]] > unread):
                return vertices.take(rows), counts[rows]
            depth = depth and 8 * depth

    def _all_rows(self) -> Iterator[tuple[str, float]]:
        vertices, counts = self._top(None)
        for start in range(0, len(counts), _ROWS_AT_ONCE):
            rows = np.arange(start, min(start + _ROWS_AT_ONCE, len(counts)))
            for local in _listed(vertices.take(rows), counts[rows]):
                yield local.vertex, local.estimate


def _listed(vertices: Ids, counts: Floats) -> list[LocalCount]:
    return list(map(local_count, vertices.tolist(), counts.tolist()))
