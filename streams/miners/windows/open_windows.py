"""Tumbling and sliding windows: which panes a record goes to, and when a pane closes.

Each open window has its own pane, so every job works on windows unchanged. A window that no record
fell in is never opened.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Self

import numpy as np

from algorithms.core.arrays import Bools, Floats, State
from streams.batches import Batch, EdgeBatch, concat
from streams.errors import InputError
from streams.formats.messages.packed import pack, unpack
from streams.miners.pane import Pane
from streams.miners.tracker import Scope
from streams.miners.windows.assigner import WindowAssigner
from streams.miners.windows.watermarks import Watermarks
from streams.reports.stream import Window
from streams.settings.window import MAX_OPEN

MAX_AHEAD = 1000
"""How many records may wait for the stream to reach their time."""


class OpenWindows:
    def __init__(self, scope: Scope, on_close: Callable[[int, Pane], None]) -> None:
        settings = scope.settings.window
        self._scope, self._on_close = scope, on_close
        self.by, self._overlap = settings.by, settings.overlap
        self._assigner = WindowAssigner(settings)
        self._pane_memory = scope.memory and scope.memory // settings.held
        self._watermarks = Watermarks(*_leap_and_idle(scope))
        self.panes: dict[int, Pane] = {}
        self._last: tuple[int, Pane] | None = None
        self._first_open: float = 0 if self.by == "count" else -math.inf
        self._now = -math.inf
        self._ahead: Batch | None = None
        self._counts = dict.fromkeys(("records", "closed", "late", "wild", "untimed"), 0)

    def update(self, batch: Batch, source: str) -> None:
        if not len(batch):
            return
        times, watermark = self._times(batch, source)
        batch = replace(batch, time=times)
        if isinstance(batch, EdgeBatch):  # A declared vertex has no place, so it is in no window.
            batch = replace(batch, vertices=None, vertex_weights=None)
        self._counts["records"] += len(batch)
        # The rows between two changes of these are all treated alike, whatever the batching.
        now = np.maximum(watermark, self._now)
        slowest = self._watermarks.slowest(source) if self.by == "event" else math.inf
        tick = self._assigner.last(now)
        first_open = self._assigner.first_open(np.minimum(watermark, slowest))
        changes = np.flatnonzero((tick[1:] != tick[:-1]) | (first_open[1:] != first_open[:-1]))
        for start, end in pairwise([0, *(changes + 1).tolist(), len(batch)]):
            self._now = float(now[start])
            self._release()
            self._close_before(float(first_open[start]))
            self._admit(batch if end - start == len(batch) else batch.take(np.arange(start, end)))
            self._now = float(now[end - 1])
        if self.by == "count":
            self._close_before(float(self._assigner.first_open(watermark[-1] + 1)))

    def tick(self) -> None:
        """Close what the passing of time alone allows to close."""
        if self.by == "processing":
            self._now = reached = max(self._now, time.time())
        else:
            reached = min(self._watermarks.slowest(), self._watermarks.latest)
        self._close_before(float(self._assigner.first_open(reached)))

    def finish(self) -> None:
        """Close every window, as the data has ended. The current one stays on show."""
        shown = self.current()
        if self._ahead is not None:
            self._place(self._ahead)
            self._ahead = None
        self._close_before(math.inf)
        self._last = shown or self._last

    def current(self) -> tuple[int, Pane] | None:
        """The fullest window that holds the stream's latest time, or else the last to close."""
        first = float(self._assigner.first(self._now))
        running = [index for index in self.panes if index >= first]
        if running:
            return min(running), self.panes[min(running)]
        return None if self.by == "processing" and self._scope.live else self._last

    def section(self, shown: tuple[int, Pane] | None) -> Window:
        counts = {name: self._counts[name] for name in ("closed", "late", "wild", "untimed")}
        ahead = 0 if self._ahead is None else len(self._ahead)
        start, end = self._assigner.bounds(shown[0]) if shown else (None, None)
        records = shown[1].records if shown else 0
        return Window(by=self.by, ahead=ahead, start=start, end=end, records=records, **counts)

    def save(self) -> State:
        ahead = self._ahead and np.frombuffer(pack("ahead", self._ahead, keep_ids=True), np.uint8)
        return {
            "panes": [[index, pane.save()] for index, pane in self.panes.items()],
            "last": self._last and [self._last[0], self._last[1].save()],
            "first_open": self._first_open,
            "now": self._now,
            "ahead": ahead,
            "clocks": self._watermarks.save(),
            "counts": dict(self._counts),
        }

    @classmethod
    def restore(cls, state: State, scope: Scope, on_close: Callable[[int, Pane], None]) -> Self:
        windows = cls(scope, on_close)
        windows.panes = dict(map(windows.restore_pane, state["panes"]))
        windows._last = state["last"] and windows.restore_pane(state["last"])
        windows._first_open, windows._now = state["first_open"], state["now"]
        windows._ahead = None if state["ahead"] is None else unpack(state["ahead"].tobytes())[1]
        windows._watermarks = Watermarks.restore(state["clocks"], *_leap_and_idle(scope))
        windows._counts = dict(state["counts"])
        return windows

    def restore_pane(self, saved: tuple[int, State]) -> tuple[int, Pane]:
        index, state = saved
        return index, Pane.restore(state, self._scope_of(index))

    def _scope_of(self, index: int) -> Scope:
        seed = (self._scope.seed + index * 0x9E3779B97F4A7C15) % 2**63
        return replace(self._scope, seed=seed, memory=self._pane_memory)

    def _times(self, batch: Batch, source: str) -> tuple[Floats, Floats]:
        """Each row's place on the windows' axis, and its source's watermark once it has come."""
        if self.by == "count":
            places = self._counts["records"] + np.arange(len(batch), dtype=np.float64)
            return places, places
        if self.by == "processing":
            arrival = np.full(len(batch), max(self._now, time.time()))
            return arrival, arrival
        given = np.full(len(batch), np.nan) if batch.time is None else batch.time
        untimed = np.isnan(given)
        if (
            self._scope.live
            and untimed.all()
            and self._counts["untimed"] == self._counts["records"]
        ):
            given = np.full(len(batch), time.time())  # No record of this stream ever had a time.
        self._counts["untimed"] += int(untimed.sum())
        times, watermark = self._watermarks.follow(source, given)
        if (timeless := np.isinf(times)).any():
            if not self._scope.live:
                raise InputError(
                    "a window that is a duration needs times, and the first record has none. Pass "
                    "--time-column, give --window a count of records, or pass --clock processing."
                )
            times[timeless] = self._now if self._now > -math.inf else time.time()
        return times, watermark

    def _is_ahead(self, batch: Batch) -> Bools:
        assert batch.time is not None
        return self._assigner.last(batch.time) > self._assigner.last(self._now) + self._overlap

    def _admit(self, batch: Batch) -> None:
        ahead = self._is_ahead(batch)
        if not ahead.any():
            self._place(batch)
            return
        self._place(batch.take(np.flatnonzero(~ahead)))
        waiting = concat([*filter(None, [self._ahead]), batch.take(np.flatnonzero(ahead))])
        assert waiting.time is not None
        self._ahead = waiting.take(np.sort(np.argsort(waiting.time, kind="stable")[:MAX_AHEAD]))
        self._counts["wild"] += len(waiting) - len(self._ahead)

    def _release(self) -> None:
        if self._ahead is not None and not self._is_ahead(self._ahead).all():
            waiting, self._ahead = self._ahead, None
            self._admit(waiting)

    def _place(self, batch: Batch) -> None:
        assert batch.time is not None
        first, last = self._assigner.first(batch.time), self._assigner.last(batch.time)
        if self.by != "count":
            self._counts["late"] += int((first < self._first_open).sum())
        first = np.maximum(first, self._first_open)
        spans = np.unique(first + 1j * last)  # A complex number sorts as a pair.
        for index in sorted({i for s in spans for i in range(int(s.real), int(s.imag) + 1)}):
            rows = np.flatnonzero((first <= index) & (index <= last))
            if index not in self.panes:
                self.panes[index] = Pane.empty(self._scope_of(index))
            self.panes[index].update(batch if len(rows) == len(batch) else batch.take(rows))
            if len(self.panes) > MAX_OPEN:
                self._close_before(min(self.panes) + 1)
        while self._crowded():
            self._close_before(min(self.panes) + 1)

    def _crowded(self) -> bool:
        budget, share = self._scope.memory, self._pane_memory
        if not budget or not share or len(self.panes) * share <= budget:
            return False
        held = sum(part.bytes for pane in self.panes.values() for part in pane.usage().values())
        return held > budget - share and min(self.panes) < float(self._assigner.first(self._now))

    def _close_before(self, first_open: float) -> None:
        if first_open <= self._first_open:
            return
        self._first_open = first_open
        for index in sorted(index for index in self.panes if index < first_open):
            self._last = index, self.panes.pop(index)
            self._counts["closed"] += 1
            self._on_close(*self._last)


def _leap_and_idle(scope: Scope) -> tuple[float, float | None]:
    settings = scope.settings.window
    assert settings.window
    return settings.window.amount, settings.idle if scope.live else None
