"""One stream's state. It knows nothing of Kafka, HTTP or files."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from algorithms.core.arrays import State
from streams.batches import Batch, EdgeBatch
from streams.errors import InputError, RiffleError
from streams.formats.spelling import composed
from streams.kinds import Kind
from streams.miners.allocator import keep_heap_small
from streams.miners.pane import Pane
from streams.miners.query import Question
from streams.miners.scheduling.schedule import Schedule
from streams.miners.tracker import OutputTable, Result, Scope, Task
from streams.reports.report import Report
from streams.reports.stream import Input, Memory
from streams.settings.stream import StreamSettings

LIVE_MEMORY = 10**9
MAX_CLOSING = 1000

_log = logging.getLogger(__name__)


class UnfitSettingsError(RiffleError):
    """A saved state was made under settings that differ from today's."""


class Run(NamedTuple):
    """One run of a periodic job. Hand it back to `accept` or `fail`."""

    job: str
    task: Task
    pane: Pane


class Miner:
    """Applies batches, gives a report and saves itself.

    A live miner has a memory budget by default, keeps results for `drain`, and leaves its periodic
    jobs to whoever calls `next_run`. Any other runs them itself, in `finish`.
    """

    def __init__(
        self,
        stream: str,
        kind: Kind,
        settings: StreamSettings | None = None,
        *,
        shard: int | None = None,
        live: bool = False,
    ) -> None:
        self.stream, self.kind, self.shard = stream, kind, shard
        self.settings = settings = settings or StreamSettings()
        self.records = self.rejected = 0
        budget = settings.memory or (LIVE_MEMORY if live else None)
        if budget:
            keep_heap_small()
            budget //= 1 if shard is None else settings.shards
        self._scope = Scope(kind, settings, settings.seed, budget, shard, live)
        self._schedule = Schedule(settings.job_every)
        self._whole = Pane(self._scope)
        """All of the stream if it has no windows; else what is shown while none is open."""
        self._windows = None
        if settings.window.window:
            from streams.miners.windows.open_windows import OpenWindows

            self._windows = OpenWindows(self._scope, self._window_closed)
        self._closing: dict[int, Pane] = {}
        """Closed windows that wait for their periodic jobs."""
        self._results: list[Result] = []
        self._series: list[Report] = []

    def update(self, batch: Batch, source: str = "") -> None:
        """Apply a batch. Event time is followed for each source, such as a Kafka partition."""
        if batch.kind != self.kind:
            raise InputError(f"stream {self.stream!r} holds {self.kind}, and got {batch.kind}")
        batch = composed(batch)
        if self.shard is not None and isinstance(batch, EdgeBatch):
            from streams.miners.shards import home_rows

            self.records += len(home_rows(batch, self.settings.shards, self.shard))
        else:
            self.records += len(batch)
        if self._windows:
            self._windows.update(batch, source)
            self._make_room()
        else:
            self._whole.update(batch)

    def reject(self, count: int = 1) -> None:
        """Count records that were set aside as bad."""
        self.rejected += count

    def report(self) -> Report:
        shown = self._windows.current() if self._windows else None
        pane = shown[1] if shown else self._whole
        report = self._report_on(pane, pane.sections())
        report.window = self._windows.section(shown) if self._windows else None
        report.memory = self._memory()
        report.jobs = self._schedule.section(pane.stale()) or None
        report.windows = list(self._series) or None
        return report

    def questions(self) -> dict[str, Question]:
        return self._shown().questions()

    def tables(self) -> dict[str, Callable[[], OutputTable]]:
        return self._shown().tables()

    def drain(self) -> list[Result]:
        """The pairs and the closed windows since the last call. Call it often on a live miner."""
        if self._windows:
            self._windows.tick()
        results, self._results = self._results, []
        return results + [result for pane in self._panes() for result in pane.drain()]

    def next_run(self, *, hurry: bool = False) -> Run | None:
        """Freeze a periodic job, if one is due. With `hurry`, one that failed is not, and any other
        is as soon as it is stale."""
        if self._schedule.running:
            return None
        pane = next(iter(self._closing.values()), None) or self._shown()
        stale = pane.stale()
        if self._closing:
            job = next(iter(stale), None)
        elif hurry:
            fared = self._schedule.section(stale)
            job = next((job for job in stale if not fared[job].error), None)
        else:
            job = self._schedule.due(stale)
        if job is None:
            return None
        self._schedule.running = job
        return Run(job, pane.freeze(job), pane)

    def accept(self, run: Run, outcome: object, duration: float) -> None:
        run.pane.accept(run.job, outcome)
        self._schedule.succeeded(run.job, duration)
        self._publish_closed()

    def fail(self, run: Run, error: str) -> None:
        """The last result stands. A closed window goes out without this job's section."""
        self._schedule.failed(run.job, error)
        # A file may have thousands of windows, which tend to fail alike.
        if self._scope.live or self._schedule.failures(run.job) == 1:
            _log.warning("stream %r: the %s job failed: %s", self.stream, run.job, error)
        self._publish_closed(given_up=run.pane)

    def abandon(self) -> None:
        """The run under way will not come back, through no fault of its own."""
        self._schedule.running = None

    def finish(self) -> None:
        """The data has ended: close the windows, and bring every periodic job up to date."""
        if self._windows:
            self._windows.finish()
        else:
            self._run_stale_jobs(self._whole)

    def save(self) -> State:
        """Call `drain` first, and deliver what it gives: results are not part of the state."""
        return {
            "stream": self.stream,
            "kind": self.kind,
            "shard": self.shard,
            "settings": self.settings.fixed(self.kind),
            "records": self.records,
            "rejected": self.rejected,
            "pane": None if self._windows else self._whole.save(),
            "windows": self._windows and self._windows.save(),
            "closing": [[index, pane.save()] for index, pane in self._closing.items()],
        }

    @classmethod
    def restore(
        cls, state: State, settings: StreamSettings | None = None, *, live: bool = False
    ) -> Miner:
        settings = settings or StreamSettings()
        if changes := settings.changes_since(state["settings"], state["kind"]):
            raise UnfitSettingsError(
                f"stream {state['stream']!r} was saved under other settings: {'; '.join(changes)}. "
                "Put them back, or start the stream afresh with `riffle state reset`."
            )
        miner = cls(state["stream"], state["kind"], settings, shard=state["shard"], live=live)
        miner.records, miner.rejected = state["records"], state["rejected"]
        if windows := miner._windows:
            windows.load(state["windows"])
            miner._closing = {i: windows.new_pane(i, pane) for i, pane in state["closing"]}
        else:
            miner._whole.load(state["pane"])
        return miner

    def _shown(self) -> Pane:
        shown = self._windows.current() if self._windows else None
        return shown[1] if shown else self._whole

    def _panes(self) -> list[Pane]:
        windows = self._windows.panes.values() if self._windows else ()
        return list(dict.fromkeys([self._shown(), *windows, *self._closing.values()]))

    def _report_on(self, pane: Pane, sections: dict[str, Any]) -> Report:
        counts = Input(records=self.records, rejected=self.rejected, **pane.counts())
        return Report(self.stream, self.kind, counts, self.shard, **sections)

    def _memory(self) -> Memory:
        return Memory.of((pane.usage() for pane in self._panes()), self._scope.memory)

    def _run_stale_jobs(self, pane: Pane) -> None:
        for job in pane.stale():
            run, began = Run(job, pane.freeze(job), pane), time.monotonic()
            try:
                self.accept(run, run.task(), time.monotonic() - began)
            except InputError as error:
                if not self._windows and job in (self.settings.jobs or ()):
                    raise
                self.fail(run, str(error))

    def _window_closed(self, index: int, pane: Pane) -> None:
        if not self._scope.live:
            self._run_stale_jobs(pane)
            self._series.append(self._closed_report(index, pane))
            return
        self._closing[index] = pane
        self._publish_closed()
        self._make_room()

    def _make_room(self) -> None:
        """The budget allows for one window that waits for its jobs, and more while they fit."""
        while len(self._closing) > 1 and self._overloaded():
            self._publish_closed(given_up=next(iter(self._closing.values())))

    def _overloaded(self) -> bool:
        return len(self._closing) > MAX_CLOSING or self._memory().bytes > (self._scope.memory or 0)

    def _publish_closed(self, given_up: Pane | None = None) -> None:
        """Send closed windows out in order, each once its jobs are done."""
        for index, pane in list(self._closing.items()):
            if pane.stale() and pane is not given_up:
                return
            del self._closing[index]
            closed = Result("window", str(index), self._closed_report(index, pane))
            self._results += [*pane.drain(), closed]

    def _closed_report(self, index: int, pane: Pane) -> Report:
        assert self._windows
        stale = pane.stale()
        report = self._report_on(pane, {n: s for n, s in pane.sections().items() if n not in stale})
        report.input.records = pane.records
        report.window = self._windows.section((index, pane))
        return report
