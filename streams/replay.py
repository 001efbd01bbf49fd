"""Runs a bounded data set through the miners, with no broker."""

import logging
import queue
import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np

from streams.batches import Batch, EdgeBatch
from streams.formats.sorting import TimeSorter
from streams.kinds import Kind
from streams.miners.delivery import Delivery
from streams.miners.miner import Miner
from streams.miners.registry import MinerKey, MinerRegistry
from streams.miners.windowing import Watcher
from streams.reports.report import Report
from streams.reports.triangles import Triangles
from streams.settings.jobs.partition import PartitionSettings
from streams.settings.jobs.triangles import TriangleSettings
from streams.settings.sources import Sources
from streams.settings.stream import StreamSettings

_Item = TypeVar("_Item")
_STEPS_A_SECOND = 20
_SORTED_AT_ONCE = 2**27
_WIDE, _THIN = 0.02, 0.05

_log = logging.getLogger(__name__)


class Records(Protocol):
    """A bounded data set, such as a `Dataset`."""

    @property
    def kind(self) -> Kind: ...
    @property
    def parts(self) -> int | None: ...
    @property
    def rejected(self) -> int: ...
    def rejected_in(self, stream: str) -> int: ...
    def __iter__(self) -> Iterator[tuple[str, Batch]]: ...


class Replay:
    """Either call `run`, or `apply` each of the `batches` and then `finish`."""

    def __init__(self, dataset: Records, sources: Sources, stream: str) -> None:
        self.dataset, self._sources, self._stream = dataset, sources, stream
        self.registry = MinerRegistry(self._settings, live=False)
        self.watcher: Watcher | None = None
        self.defers_jobs = False
        """If so, the caller runs the registry's jobs, and calls `close` before `finish`."""
        self._closed: list[Miner] | None = None

    def run(self, rate: float | None = None) -> list[Miner]:
        for stream, batch in self.batches(rate):
            self.apply(stream, batch)
        return self.finish()

    def batches(self, rate: float | None = None) -> Iterator[tuple[str, Batch]]:
        """Read on a second thread, so that parsing overlaps mining."""
        batches = self._sorted(_read_ahead(self.dataset))
        return paced(batches, rate) if rate else batches

    def apply(self, stream: str, batch: Batch) -> None:
        miner = self.registry.miner(MinerKey(stream, batch.kind))
        miner.watch(self.watcher, defer_jobs=self.defers_jobs)
        miner.update(batch, Delivery(in_order=_is_sorted(miner.settings)))

    def close(self) -> list[Miner]:
        """The data has ended."""
        if self._closed is None:
            empty = MinerKey(self._stream, self.dataset.kind)
            self._closed = list(self.registry) or [self.registry.miner(empty)]
            self._count_rejects(self._closed)
            for miner in self._closed:
                miner.finish()
        return self._closed

    def finish(self) -> list[Miner]:
        miners = self.close()
        for miner in miners:
            for shortfall in _shortfalls(miner.report(), miner.settings):
                _log.warning("stream %r: %s", miner.stream, shortfall)
        return miners

    def _sorted(self, batches: Iterator[tuple[str, Batch]]) -> Iterator[tuple[str, Batch]]:
        """A stream with event-time windows waits for the end of the data, and comes in order."""
        sorters: dict[str, TimeSorter | None] = {}
        for stream, batch in batches:
            if stream not in sorters:
                settings = self._sources.stream(stream)
                memory = min((settings.memory or 2**62) // 8, _SORTED_AT_ONCE)
                sorters[stream] = TimeSorter(memory) if _is_sorted(settings) else None
            if not (sorter := sorters[stream]):
                yield stream, batch
                continue
            sorter.add(batch)
            waiting = list(filter(None, sorters.values()))
            if sum(sorter.held for sorter in waiting) > _SORTED_AT_ONCE:
                max(waiting, key=lambda sorter: sorter.held).spill()
        for stream, sorter in sorters.items():
            yield from ((stream, batch) for batch in (sorter.batches() if sorter else ()))

    def _count_rejects(self, miners: list[Miner]) -> None:
        """Each goes to the stream that it names, as on Kafka. But a bad line starts no stream."""
        rest = self.dataset.rejected
        for miner in miners:
            miner.reject(own := self.dataset.rejected_in(miner.stream))
            rest -= own
        next((m for m in miners if m.stream == self._stream), miners[0]).reject(rest)

    def _settings(self, stream: str) -> StreamSettings:
        settings = self._sources.stream(stream)
        if settings.of(PartitionSettings).k is None and self.dataset.parts:
            return settings.changed(PartitionSettings, k=self.dataset.parts)
        return settings


def _is_sorted(settings: StreamSettings) -> bool:
    return settings.window.by == "event" and not settings.window.rehearse


def _shortfalls(report: Report, settings: StreamSettings) -> Iterator[str]:
    """What a report lacks, and what would do better."""
    if report.window and (missed := report.window.late + report.window.wild):
        yield (
            f"{missed:,} of {report.input.records:,} records were too far out of time order for "
            "their windows. Allow more --lateness, or drop --rehearse."
        )
    found, chosen = report.of(Triangles), settings.of(TriangleSettings)
    if found and chosen.method == "triest" and not chosen.reservoir:
        margin = (found.high - found.low) / 2 / max(found.estimate, 1)
        if margin > _WIDE and found.sampled < _THIN * (report.input.edges or 0):
            yield (
                f"the triangle count is ± {margin:.0%}. In the same memory --method colourful "
                "usually has a third of that error."
            )
    windows = report.windows or []
    for job in report.jobs or ():
        if lacking := sum(getattr(window, job) is None for window in windows):
            yield f"{lacking:,} of {len(windows):,} windows have no {job} result."


def paced(batches: Iterable[tuple[str, Batch]], rate: float) -> Iterator[tuple[str, Batch]]:
    """The same records in small batches, at this many a second."""
    step, sent, began = max(1, int(rate / _STEPS_A_SECOND)), 0, None
    for stream, batch in batches:
        began = began or time.monotonic()
        for start in range(0, max(len(batch), 1), step):
            rows = np.arange(start, min(start + step, len(batch)))
            time.sleep(max(0.0, began + sent / rate - time.monotonic()))
            sent += len(rows)
            yield stream, batch.take(rows)
            if isinstance(batch, EdgeBatch):  # Its declared vertices need to go only once.
                batch = replace(batch, vertices=None, vertex_weights=None)


def _read_ahead(items: Iterable[_Item]) -> Iterator[_Item]:
    ready: queue.Queue[tuple[_Item] | BaseException | None] = queue.Queue(maxsize=1)
    abandoned = threading.Event()

    def read() -> None:
        try:
            for item in items:
                ready.put((item,))
                if abandoned.is_set():
                    return
            ready.put(None)
        except BaseException as error:
            ready.put(error)

    threading.Thread(target=read, name="reader", daemon=True).start()
    try:
        while (entry := ready.get()) is not None:
            if isinstance(entry, BaseException):
                raise entry
            yield entry[0]
    finally:
        abandoned.set()
        if ready.full():
            ready.get()
