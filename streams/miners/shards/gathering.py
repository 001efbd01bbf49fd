"""Puts a sharded graph's closed windows together. Its first shard does that for them all."""

from typing import Self

import msgspec

from algorithms.core.arrays import State
from streams.miners.shards.merging import merge_closed
from streams.miners.tracker import Scope
from streams.reports.report import Report
from streams.settings.jobs.triangles import TriangleSettings
from streams.settings.window import MAX_OPEN


class Gathering:
    """A shard may send a window twice, or again with a correction."""

    def __init__(self, scope: Scope) -> None:
        self._settings = scope.settings.of(TriangleSettings)
        self._keep = scope.settings.window.kept_reports
        self._reports: dict[int, dict[int, str]] = {}
        self._reached: dict[int, int] = {}
        """The latest window of each shard. One that has passed a window will never send it."""
        self._sent: list[int] = []
        self._forgotten: float = -float("inf")

    @property
    def nbytes(self) -> int:
        return sum(len(report) for held in self._reports.values() for report in held.values())

    def add(self, index: int, shard: int, report: str) -> list[tuple[int, Report]]:
        """Gives the windows that are now whole, or that have changed."""
        if index <= self._forgotten or self._reports.get(index, {}).get(shard) == report:
            return []
        self._reports.setdefault(index, {})[shard] = report
        self._reached[shard] = max(self._reached.get(shard, index), index)
        everyone = len(self._reached) == self._settings.shards
        passed = min(self._reached.values()) if everyone else -float("inf")
        waiting = sorted(self._reports.keys() - set(self._sent))
        ready = [
            i for place, i in enumerate(waiting) if i <= passed or len(waiting) - place > MAX_OPEN
        ]
        merged = [(i, self._merged(i)) for i in ([index] if index in self._sent else []) + ready]
        self._sent += ready
        while len(self._sent) > self._keep:
            del self._reports[oldest := self._sent.pop(0)]
            self._forgotten = max(self._forgotten, oldest)
        return merged

    def merged(self, last: int) -> list[Report]:
        return list(map(self._merged, sorted(self._sent)[-last:]))

    def save(self) -> State:
        return {
            "reports": [[index, list(held.items())] for index, held in self._reports.items()],
            "reached": list(self._reached.items()),
            "sent": list(self._sent),
            "forgotten": self._forgotten,
        }

    def restore(self, state: State) -> Self:
        self._reports = {index: dict(held) for index, held in state["reports"]}
        self._reached, self._sent = dict(state["reached"]), list(state["sent"])
        self._forgotten = state["forgotten"]
        return self

    def _merged(self, index: int) -> Report:
        held = sorted(self._reports[index].items())
        reports = [msgspec.json.decode(report, type=Report) for _, report in held]
        return merge_closed(reports, self._settings.top)
