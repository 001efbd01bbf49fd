"""How a stream's records are divided among panes: into windows, or not at all."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

from msgspec import Struct

from algorithms.core.arrays import State
from streams.batches import Batch
from streams.kinds import Kind
from streams.miners.delivery import Delivery, Progress, Unused
from streams.miners.pane import Pane
from streams.miners.tracker import OutputTable, Result, Scope
from streams.reports.report import Report
from streams.reports.stream import Input, Memory, Window

Tables: TypeAlias = dict[str, Callable[[], OutputTable]]
Watcher: TypeAlias = Callable[[Report, Tables], None]
"""Is shown each window of a bounded data set as it closes."""


@dataclass
class Intake:
    """Which stream this is, and how much it has taken in."""

    stream: str
    kind: Kind
    shard: int | None
    records: int = 0
    rejected: int = 0

    def report(self, pane: Pane, sections: dict[str, Any]) -> Report:
        counts = Input(records=self.records, rejected=self.rejected, **pane.counts())
        report = Report(self.stream, self.kind, counts, self.shard, **sections)
        report.added_jobs = pane.added_jobs() or None
        report.omitted = pane.omissions.counts()
        return report


class Owner(NamedTuple):
    """What the panes need of their miner. It has no way back to the miner itself, as a cycle would
    keep a dropped state in memory until the next garbage collection."""

    scope: Scope
    intake: Intake
    run_jobs: Callable[[Pane], None]


class Windowing(ABC):
    def __init__(self, owner: Owner) -> None:
        self._owner = owner
        self.watcher: Watcher | None = None
        self.defers_jobs = False
        """Whether a file's closed windows wait for their jobs, as a live stream's do."""

    @abstractmethod
    def update(self, batch: Batch, delivery: Delivery) -> None: ...

    @abstractmethod
    def shown(self) -> Pane:
        """The pane that the report and the questions are about."""

    @abstractmethod
    def finish(self) -> None: ...

    @abstractmethod
    def save(self) -> State:
        """Its keys of the miner's state."""

    @classmethod
    @abstractmethod
    def restore(cls, state: State, owner: Owner) -> Self: ...

    def sections(self) -> dict[str, Struct]:
        return self.shown().sections()

    def tables(self) -> Tables:
        return self.shown().tables()

    def panes(self) -> list[Pane]:
        return [self.shown()]

    def omit(self, reason: str, count: int) -> None:
        """Records of unknown time are missing, so any pane may be the one that lacks them."""
        for pane in self.panes():
            pane.omissions.add(reason, count)

    def memory(self) -> Memory:
        return Memory.of((pane.usage() for pane in self.panes()), self._owner.scope.memory)

    def drain(self) -> list[Result]:
        return [result for pane in self.panes() for result in pane.drain()]

    def unused(self) -> list[Unused]:
        return []

    def gather(self, index: int, shard: int, report: str) -> None:  # noqa: B027
        """On a graph's first shard, take one shard's report of a closed window, as JSON."""

    def follow(self, progress: Progress) -> None:  # noqa: B027
        """Learn how far the sources have been read."""

    def section(self) -> Window | None:
        return None

    def series(self, last: int = 0) -> list[Report]:
        """The report of each closed window that is remembered, or of the last few, in order."""
        return []

    def kept(self) -> dict[float, Pane]:
        """The closed windows that can still be asked about, by their starts."""
        return {}

    def waiting(self) -> Pane | None:
        """The oldest closed window that still waits for its periodic jobs."""
        return None

    def release(self, given_up: Pane | None = None) -> None:  # noqa: B027
        """Let go of the closed windows whose jobs are done, and of one whose job has failed."""


class GlobalWindow(Windowing):
    """One pane, which holds the whole stream and never closes."""

    def __init__(self, owner: Owner, pane: Pane | None = None) -> None:
        super().__init__(owner)
        self._pane = pane or Pane.empty(owner.scope)

    def update(self, batch: Batch, delivery: Delivery) -> None:
        self._pane.update(batch)

    def shown(self) -> Pane:
        return self._pane

    def finish(self) -> None:
        self._owner.run_jobs(self._pane)

    def save(self) -> State:
        return {"pane": self._pane.save(), "windows": None, "closing": [], "history": {}}

    @classmethod
    def restore(cls, state: State, owner: Owner) -> Self:
        return cls(owner, Pane.restore(state["pane"], owner.scope))
