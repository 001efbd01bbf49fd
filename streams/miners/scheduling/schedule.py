"""When each of a stream's periodic jobs may run, and how it has fared."""

import math
import time
from dataclasses import dataclass

from streams.reports.stream import JobStatus

_MAX_PAUSE = 300.0


@dataclass
class _Record:
    runs: int = 0
    failures: int = 0
    failures_in_a_row: int = 0
    ended: float = -math.inf
    succeeded: float | None = None
    duration: float | None = None
    error: str | None = None


class Schedule:
    """A stream runs one job at a time. A job that keeps failing is tried ever more seldom."""

    def __init__(self, every: float) -> None:
        self._every = every
        self._records: dict[str, _Record] = {}
        self.running: str | None = None

    def due(self, stale: list[str]) -> str | None:
        """Of these jobs, the one that has waited longest past its pause."""
        now = time.monotonic()
        ready = {job: self._ready_at(self._records.setdefault(job, _Record())) for job in stale}
        return min((job for job in ready if ready[job] <= now), key=ready.__getitem__, default=None)

    def succeeded(self, job: str, duration: float) -> None:
        record = self._ended(job)
        record.runs += 1
        record.failures_in_a_row, record.error = 0, None
        record.succeeded, record.duration = record.ended, duration

    def failed(self, job: str, error: str) -> None:
        record = self._ended(job)
        record.failures += 1
        record.failures_in_a_row += 1
        record.error = error

    def failures(self, job: str) -> int:
        return self._records[job].failures

    def section(self, stale: list[str]) -> dict[str, JobStatus]:
        now = time.monotonic()
        return {
            job: JobStatus(
                runs=record.runs,
                failures=record.failures,
                running=job == self.running,
                stale=job in stale,
                duration=record.duration and round(record.duration, 3),
                age=record.succeeded and round(now - record.succeeded, 3),
                error=record.error,
            )
            for job, record in ({job: _Record() for job in stale} | self._records).items()
        }

    def _ended(self, job: str) -> _Record:
        record = self._records.setdefault(job, _Record())
        record.ended, self.running = time.monotonic(), None
        return record

    def _ready_at(self, record: _Record) -> float:
        longer = min(self._every * 2.0 ** min(record.failures_in_a_row - 1, 20), _MAX_PAUSE)
        return record.ended + max(self._every, longer)
