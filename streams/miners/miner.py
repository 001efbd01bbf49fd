"""One stream's state. It knows nothing of Kafka, HTTP or files."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Self

import numpy as np

from algorithms.core.arrays import Bools, State
from streams.batches import Batch, EdgeBatch
from streams.errors import InputError, RiffleError
from streams.formats.sides import apart
from streams.kinds import Kind
from streams.miners.allocator import keep_heap_small
from streams.miners.bipartite import on_either_side
from streams.miners.delivery import Delivery, Progress, Unused
from streams.miners.omissions import REJECTED, inexact, never_exact
from streams.miners.pane import Pane
from streams.miners.query import Question
from streams.miners.rows.table_rows import TableRows
from streams.miners.scheduling.runner import JobRunner, Run
from streams.miners.spelling import Spelling
from streams.miners.tracker import OutputTable, Result, Scope
from streams.miners.vertices import vertex_question
from streams.miners.windowing import GlobalWindow, Intake, Owner, Watcher, Windowing
from streams.miners.windows.asking import listing, of_any_window
from streams.reports.report import Report
from streams.reports.stream import Memory
from streams.settings.stream import LIVE_MEMORY, StreamSettings

if TYPE_CHECKING:
    from streams.miners.jobs.sieve import Sieve

_READING_BYTES = 16_000_000


class UnfitSettingsError(RiffleError):
    """A saved state was made under fixed settings that differ from today's."""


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
        composes: bool = True,
    ) -> None:
        self.stream, self.kind, self.shard = stream, kind, shard
        self.settings = settings = settings or StreamSettings()
        self.unread = 0
        """While its input is being read again: how many messages are left. Nothing is exact."""
        self._intake = Intake(stream, kind, shard)
        self._spelling = Spelling(stream, composes)
        budget = settings.memory or (LIVE_MEMORY if live else None)
        if budget:
            keep_heap_small()
            budget //= 1 if shard is None else settings.shards
        self._budget = budget
        self._sieve: Sieve | None = None
        if live and settings.filters(kind):
            from streams.miners.jobs import sieve

            budget = budget and budget // 2
            self._sieve = sieve.Sieve(kind, settings, budget)
        self.kept: Bools | None = None
        """If the stream has a filtered topic: the rows of the last batch that go to it."""
        self._spendable = budget = budget and budget - (0 if live else _for_reading(budget))
        self._rows = TableRows(budget, windowed=bool(settings.window.window))
        self._undrained: list[Result] = []
        scope = Scope(kind, settings, settings.seed, budget, shard, live)
        self._runner = JobRunner(stream, scope)
        self._owner = Owner(scope, self._intake, self._runner.run_now)
        self._windowing = _windowing_for(settings)(self._owner)

    @property
    def records(self) -> int:
        return self._intake.records

    @property
    def nbytes(self) -> int:
        return self._memory().bytes

    @property
    def composes(self) -> bool:
        return self._spelling.composes

    def update(self, batch: Batch, source: str | Delivery = "") -> None:
        """Apply a batch. Event time is followed for each source, such as a Kafka partition."""
        delivery = Delivery(source) if isinstance(source, str) else source
        if batch.kind != self.kind:
            raise InputError(f"stream {self.stream!r} holds {self.kind}, and got {batch.kind}")
        batch = self._spelling.of_batch(apart(batch) if self.settings.bipartite else batch)
        if self.shard is not None and isinstance(batch, EdgeBatch):
            from streams.miners.shards.routing import home_rows

            self._intake.records += len(home_rows(batch, self.settings.shards, self.shard))
        else:
            self._intake.records += len(batch)
        if self._sieve and not isinstance(batch, EdgeBatch):
            self.kept = self._sieve.sift(batch)
        if isinstance(batch, EdgeBatch):
            rows, batch = len(batch), self._edges_of(batch, delivery.source)
            if len(batch) != rows:  # A table's update may be two edges, or none.
                delivery = delivery.take(np.arange(len(batch)) * rows // max(len(batch), 1))
        self._windowing.update(batch, delivery)

    def follow(self, progress: Progress) -> None:
        """Learn how far the sources have been read. Until it is told, silence means idleness."""
        self._windowing.follow(progress)

    def gather(self, index: int, shard: int, report: str) -> None:
        """On a graph's first shard, take one shard's report of a closed window, as JSON."""
        self._windowing.gather(index, shard, report)

    def reject(self, count: int = 1) -> None:
        """Count records that were set aside as bad."""
        self._intake.rejected += count
        self.omit(REJECTED, count)

    def omit(self, reason: str, count: int) -> None:
        """Count records that were sent and will never be applied."""
        self._windowing.omit(reason, count)

    def finish(self) -> None:
        """The data has ended: close the windows, and bring every periodic job up to date."""
        self._windowing.finish()

    def report(self) -> Report:
        pane = self._windowing.shown()
        sections = self._windowing.sections()
        if self.unread:
            sections = {name: inexact(section) for name, section in sections.items()}
        report = self._intake.report(pane, sections)
        if self.unread:
            report.omitted = (report.omitted or {}) | {"still to be read again": self.unread}
        report.has_composed = None if self.shard is None else self._spelling.has_composed
        report.window = self._windowing.section()
        report.filter = self._sieve.section() if self._sieve else None
        report.memory = self._memory()
        report.jobs = self._runner.statuses(pane) or None
        report.windows = None if self._owner.scope.live else self.closed_windows() or None
        return report

    def closed_windows(self) -> list[Report]:
        """All of a bounded data set's, and the last few of a live stream's."""
        return self._windowing.series()

    def questions(self) -> dict[str, Question]:
        questions = of_any_window(self._windowing, self._questions_of)
        if self.settings.window.window and not self.shard:
            questions["windows"] = listing(self._windowing)
        if self._sieve:
            questions["near-copy"] = self._sieve.near_copy
        if self.unread:
            questions = {name: never_exact(ask) for name, ask in questions.items()}
        if self.settings.bipartite:
            questions = {name: on_either_side(ask) for name, ask in questions.items()}
        return {name: self._spelling.of_question(ask) for name, ask in questions.items()}

    def tables(self) -> dict[str, Callable[[], OutputTable]]:
        return self._windowing.tables()

    def watch(self, watcher: Watcher | None, *, defer_jobs: bool = False) -> None:
        self._windowing.watcher, self._windowing.defers_jobs = watcher, defer_jobs

    @property
    def has_windows_waiting(self) -> bool:
        return self._windowing.waiting() is not None

    def drain(self) -> list[Result]:
        """The pairs and the closed windows since the last call. Call it often on a live miner."""
        undrained, self._undrained = self._undrained, []
        return undrained + self._windowing.drain()

    def unused(self) -> list[Unused]:
        """The records that were too late or too early for their windows, since the last call."""
        return self._windowing.unused()

    def next_run(self, *, hurry: bool = False) -> Run | None:
        """Freeze a periodic job, if one is due. Those of closed windows go first."""
        waiting = self._windowing.waiting()
        pane = waiting or self._windowing.shown()
        return self._runner.next_run(pane, closed=waiting is not None, hurry=hurry)

    def accept(self, run: Run, outcome: object, duration: float) -> None:
        self._runner.accept(run, outcome, duration)
        self._windowing.release()

    def fail(self, run: Run, error: str) -> None:
        """The last result stands. A closed window goes out without this job's section."""
        self._runner.fail(run, error)
        self._windowing.release(given_up=run.pane)

    def abandon(self) -> None:
        """The run under way will not come back, through no fault of its own."""
        self._runner.abandon()

    def save(self) -> State:
        """Call `drain` first, and deliver what it gives: results are not part of the state."""
        return {
            "stream": self.stream,
            "kind": self.kind,
            "shard": self.shard,
            "settings": self.settings.saved(self.kind),
            "composes": self.composes,
            "has_composed": self._spelling.has_composed,
            "records": self.records,
            "rejected": self._intake.rejected,
            "table_rows": self._rows.save(),
            **({"sieve": self._sieve.save()} if self._sieve else {}),
            **self._windowing.save(),
        }

    @classmethod
    def restore(
        cls, state: State, settings: StreamSettings | None = None, *, live: bool = False
    ) -> Self:
        settings = settings or StreamSettings()
        if changes := settings.changes_since(state["settings"], state["kind"]):
            raise UnfitSettingsError(
                f"stream {state['stream']!r} was saved under other settings: {'; '.join(changes)}. "
                "Put them back, or start the stream afresh with `riffle state reset`."
            )
        miner = cls(state["stream"], state["kind"], settings, shard=state["shard"], live=live)
        miner._spelling = Spelling(miner.stream, state["composes"], bool(state["has_composed"]))
        miner._intake.records, miner._intake.rejected = state["records"], state["rejected"]
        windowed = bool(settings.window.window)
        miner._rows = TableRows.restore(state["table_rows"], miner._spendable, windowed=windowed)
        miner._restore_panes(state)
        if miner._sieve and "sieve" in state:
            miner._sieve.restore(state["sieve"])
        return miner

    def _memory(self) -> Memory:
        sieve = self._sieve.usage() if self._sieve else {}
        return Memory.of([self._windowing.memory().parts, self._rows.usage(), sieve], self._budget)

    def _questions_of(self, pane: Pane) -> dict[str, Question]:
        own = pane.questions()
        if self.kind != "edges" or self.shard:
            return own
        ask = vertex_question(own, counted=self.shard is None)
        return own | {"vertex": pane.omissions.of_question(ask)}

    def _edges_of(self, batch: EdgeBatch, source: str) -> EdgeBatch:
        was_in_use = self._rows.in_use
        batch, doubts = self._rows.edges(batch, source)
        if self._rows.in_use and not was_in_use and self._budget:
            self._undrained = self.drain()
            self._restore_panes(self._windowing.save())
        for reason, count in doubts.items():
            self.omit(reason, count)
        return batch

    def _restore_panes(self, state: State) -> None:
        """Within the memory that a table's rows leave them."""
        scope = replace(self._owner.scope, memory=self._rows.left_of(self._spendable))
        self._owner = self._owner._replace(scope=scope)
        old, self._windowing = self._windowing, self._windowing.restore(state, self._owner)
        self.watch(old.watcher, defer_jobs=old.defers_jobs)


def _for_reading(budget: int) -> int:
    """A file's buffers come out of any budget that is large enough for them to matter."""
    return min(max(budget - _READING_BYTES, 0) // 3, _READING_BYTES)


def _windowing_for(settings: StreamSettings) -> type[Windowing]:
    if not settings.window.window:
        return GlobalWindow
    from streams.miners.windows.windowed import Windowed

    return Windowed
