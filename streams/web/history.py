"""The last quarter of an hour of each stream's figures, so that a page opens on the past."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable

from msgspec import Struct

from streams.kinds import Kind
from streams.reports.itemsets import Itemsets
from streams.reports.report import Report
from streams.reports.similar import Similar
from streams.reports.triangles import Triangles

log = logging.getLogger(__name__)

_SPAN_SECONDS, _LEAST_PAUSE, _MOST_POINTS = 900, 2.0, 50_000
_BUSY_SHARE = 0.02
"""The most of a worker's time that goes into this."""


class Point(Struct, omit_defaults=True):
    age: float
    """In seconds before it was sent, as the viewer's clock may differ."""
    records: int
    triangles: int | None = None
    low: int | None = None
    high: int | None = None
    pairs: int | None = None
    itemsets: int | None = None


class Course(Struct):
    stream: str
    kind: Kind
    points: list[Point]


class History:
    def __init__(self) -> None:
        self._points: dict[tuple[str, Kind], deque[tuple[float, Point]]] = {}

    async def keep(self, reports: Callable[[], Awaitable[list[Report]]]) -> None:
        """Run until cancelled. With many streams it looks less often."""
        while True:
            began = time.thread_time()
            try:
                self.note(await reports(), time.monotonic())
            except Exception:
                log.exception("Cannot add to the page's history")
            spacing = len(self._points) * _SPAN_SECONDS / _MOST_POINTS
            cost = min((time.thread_time() - began) / _BUSY_SHARE, _SPAN_SECONDS / 30)
            await asyncio.sleep(max(_LEAST_PAUSE, spacing, cost))

    def note(self, reports: list[Report], now: float) -> None:
        held, self._points = self._points, {}
        for report in reports:
            key = report.stream, report.kind
            points = self._points[key] = held.get(key, deque())
            points.append((now, _point(report)))
            while points[0][0] < now - _SPAN_SECONDS:
                points.popleft()

    def courses(self) -> list[Course]:
        now = time.monotonic()
        for points in self._points.values():
            for moment, point in points:
                point.age = round(now - moment, 1)
        return [Course(*key, [point for _, point in held]) for key, held in self._points.items()]


def _point(report: Report) -> Point:
    point = Point(0, report.input.records)
    if triangles := report.of(Triangles):
        point.triangles, point.low, point.high = triangles.estimate, triangles.low, triangles.high
    if similar := report.of(Similar):
        point.pairs = similar.pairs
    if itemsets := report.of(Itemsets):
        point.itemsets = itemsets.count
    return point
