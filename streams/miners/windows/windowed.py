"""A stream with windows, and what becomes of each once it closes.

In a bounded data set its jobs run at once, and its report joins the series. On a live stream it
waits for its jobs, and then goes out as a result. If records come for it after that, the result
goes out again, and is no longer exact.
"""

import weakref
from typing import Self

from msgspec import Struct

from algorithms.core.arrays import State
from streams.batches import Batch
from streams.miners.delivery import Delivery, Progress, Unused
from streams.miners.pane import Pane
from streams.miners.shards.gathering import Gathering
from streams.miners.tracker import Result
from streams.miners.windowing import Owner, Tables, Windowing
from streams.miners.windows.closed import ClosedPanes, ClosedReports
from streams.miners.windows.history import Histories
from streams.miners.windows.timeline import Timeline
from streams.reports.report import Report
from streams.reports.stream import Memory, Part, Window

MAX_CLOSING = 1000


class Windowed(Windowing):
    def __init__(self, owner: Owner) -> None:
        super().__init__(owner)
        self._timeline = Timeline(owner.scope, weakref.proxy(self))  # No cycle: see `Owner`.
        self._open = self._timeline.windows
        self._blank = Pane.empty(owner.scope)
        """What is shown while no window is."""
        self._closing: dict[int, Pane] = {}
        """Closed windows that wait for their periodic jobs."""
        self._as_closed: dict[int, Window] = {}
        """For those of a file: the counts as they stood, so that waiting changes no report."""
        self._histories = Histories(owner.scope)
        self._reports, self._kept = ClosedReports(owner.scope), ClosedPanes(owner.scope)
        self._gathering = Gathering(owner.scope) if owner.scope.shard == 0 else None
        self._amended: set[int] = set()
        self._results: list[Result] = []

    def update(self, batch: Batch, delivery: Delivery) -> None:
        rejected = self._timeline.update(batch, delivery)
        if not self._owner.scope.shard:  # Every shard sees every record.
            self._owner.intake.records -= rejected
            self._owner.intake.rejected += rejected
        self._make_room()

    def gather(self, index: int, shard: int, report: str) -> None:
        for at, merged in self._gathering.add(index, shard, report) if self._gathering else ():
            self._results.append(Result("window", str(at), merged))

    def follow(self, progress: Progress) -> None:
        self._timeline.watermarks.progress = progress

    def omit(self, reason: str, count: int) -> None:
        """On a live stream they are taken to be of about now, and in a file to be of any time."""
        if not count:
            return
        super().omit(reason, count)
        if not self._open.panes:
            self._open.unclaimed.add(reason, count)
        if self._owner.scope.live:
            return
        for pane in {*self._kept.panes.values()} - {*self.panes()}:
            pane.omissions.add(reason, count)
        for index in self._reports.indexes():
            self._reports.omit(index, reason, count)

    def shown(self) -> Pane:
        current = self._timeline.current()
        return current[1] if current else self._blank

    def sections(self) -> dict[str, Struct]:
        if not (current := self._timeline.current()):
            return super().sections()
        index, pane = current
        compared = self._histories.compared(index, self._timeline.section(current), pane)
        return pane.sections() | {job: pane.qualified(job, s) for job, s in compared.items()}

    def tables(self) -> Tables:
        return super().tables() | self._histories.tables(self.sections())

    def memory(self) -> Memory:
        kept = self._reports.nbytes + self._kept.nbytes if self._owner.scope.live else 0
        kept += self._gathering.nbytes if self._gathering else 0
        own = {"waiting": self._timeline.waiting.nbytes, "closed_windows": kept}
        usages = [
            *(pane.usage() for pane in self.panes()),
            self._histories.usage(),
            self._open.usage(),
        ]
        usages.append({name: Part(size) for name, size in own.items() if size})
        return Memory.of(usages, self._owner.scope.memory)

    def panes(self) -> list[Pane]:
        held = [self.shown(), *self._open.panes.values(), *self._closing.values()]
        return list(dict.fromkeys(held))

    def section(self) -> Window:
        return self._timeline.section(self._timeline.current())

    def series(self, last: int = 0) -> list[Report]:
        if self._gathering:
            return self._gathering.merged(last)
        return list(map(self._reports.report, self._reports.indexes()[-last:]))

    def kept(self) -> dict[float, Pane]:
        held = self._kept.panes.items()
        return {self._timeline.section(window).start or 0: window[1] for window in held}

    def waiting(self) -> Pane | None:
        return next(iter(self._closing.values()), None)

    def release(self, given_up: Pane | None = None) -> None:
        """They go out in order, so one that still waits holds back those after it."""
        for index, pane in list(self._closing.items()):
            if pane.stale() and pane is not given_up:
                return
            del self._closing[index]
            events = self._histories.close(index, self._timeline.section((index, pane)), pane)
            self._reports.add(index, report := self._report_on(index, pane))
            self._kept.add(index, pane)
            if self._owner.scope.live:
                self._results += [*pane.drain(), *events, Result("window", str(index), report)]

    def drain(self) -> list[Result]:
        self._timeline.tick()
        amended = (index for index in sorted(self._amended) if index in self._reports)
        results = self._results + [
            Result("window", str(i), self._reports.report(i)) for i in amended
        ]
        self._results, self._amended = [], set()
        return results + super().drain()

    def unused(self) -> list[Unused]:
        unused, self._timeline.unused = self._timeline.unused, []
        return unused

    def finish(self) -> None:
        self._timeline.finish()

    def save(self) -> State:
        return {
            "pane": None,
            "windows": self._timeline.save(),
            "closing": [[index, pane.save()] for index, pane in self._closing.items()],
            "kept": [[index, pane.save()] for index, pane in self._kept.panes.items()],
            "history": self._histories.save(),
            "reports": self._reports.save(),
            "gathered": self._gathering and self._gathering.save(),
        }

    @classmethod
    def restore(cls, state: State, owner: Owner) -> Self:
        restored = cls(owner)
        restored._timeline.restore(state["windows"])
        restored._closing = dict(map(restored._open.restore_pane, state["closing"]))
        for saved in state.get("kept", ()):
            restored._kept.add(*restored._open.restore_pane(saved))
        restored._histories = Histories(owner.scope, state["history"])
        restored._reports.restore(state["reports"])
        if restored._gathering:
            restored._gathering.restore(state["gathered"])
        return restored

    def closed(self, index: int, pane: Pane) -> None:
        if self._owner.scope.live or self.defers_jobs:
            self._closing[index] = pane
            if self.defers_jobs:
                self._as_closed[index] = self._timeline.section((index, pane))
            self.release()
            self._make_room()
        else:
            self._owner.run_jobs(pane)
            self._histories.close(index, self._timeline.section((index, pane)), pane)
            self._reports.add(index, report := self._report_on(index, pane))
            self._kept.add(index, pane)
            if self.watcher:
                self.watcher(report, pane.tables() | self._histories.tables(report.sections()))

    def lacks(self, index: int, reason: str, count: int) -> None:
        last = self._open.last
        held = (self._closing.get(index), last[1] if last and last[0] == index else None)
        for pane in set(filter(None, (*held, self._kept.panes.get(index)))):
            pane.omissions.add(reason, count)
        if index in self._reports:
            self._reports.omit(index, reason, count)
            if self._owner.scope.live:
                self._amended.add(index)

    def _make_room(self) -> None:
        """The budget allows for one window that waits for its jobs, and more while they fit."""
        while self._owner.scope.live and len(self._closing) > 1 and self._overloaded():
            self.release(given_up=self.waiting())

    def _overloaded(self) -> bool:
        budget = self._owner.scope.memory or 0
        return len(self._closing) > MAX_CLOSING or self.memory().bytes > budget

    def _report_on(self, index: int, pane: Pane) -> Report:
        stale = pane.stale()
        fresh = {job: section for job, section in pane.sections().items() if job not in stale}
        report = self._owner.intake.report(pane, fresh)
        report.input.records = pane.records
        report.window = self._as_closed.pop(index, None) or self._timeline.section((index, pane))
        return report
