"""The runs of one stream's periodic jobs: which is next, and what comes of each."""

import logging
import time
from typing import NamedTuple

from streams.errors import InputError
from streams.miners.pane import Pane
from streams.miners.scheduling.schedule import Schedule
from streams.miners.tracker import Scope, Task
from streams.reports.stream import JobStatus

_log = logging.getLogger(__name__)


class Run(NamedTuple):
    """One run of a periodic job. Hand it back to `accept` or `fail`."""

    job: str
    task: Task
    pane: Pane


class JobRunner:
    def __init__(self, stream: str, scope: Scope) -> None:
        self._stream, self._scope = stream, scope
        self._schedule = Schedule(scope.settings.job_every)

    def next_run(self, pane: Pane, *, closed: bool, hurry: bool) -> Run | None:
        """Freeze a job of the pane, if one is due.

        Every stale job of a `closed` window is due. With `hurry` so is any other, unless it failed.
        """
        if self._schedule.running:
            return None
        stale = pane.stale()
        if closed:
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

    def fail(self, run: Run, error: str) -> None:
        self._schedule.failed(run.job, error)
        # A file may have thousands of windows, which tend to fail alike.
        if self._scope.live or self._schedule.failures(run.job) == 1:
            _log.warning("stream %r: the %s job failed: %s", self._stream, run.job, error)

    def abandon(self) -> None:
        self._schedule.running = None

    def run_now(self, pane: Pane) -> None:
        """Bring a pane's jobs up to date in this process.

        Input that does not suit a job is an error only if that job was asked for, on all the data.
        """
        settings = self._scope.settings
        for job in pane.stale():
            run, began = Run(job, pane.freeze(job), pane), time.monotonic()
            try:
                self.accept(run, run.task(), time.monotonic() - began)
            except InputError as error:
                if not settings.window.window and job in (settings.jobs or ()):
                    raise
                self.fail(run, str(error))

    def statuses(self, pane: Pane) -> dict[str, JobStatus]:
        return self._schedule.section(pane.stale())
