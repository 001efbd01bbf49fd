"""The trackers of one window, or of a whole stream that has no windows."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self, TypeVar

import msgspec
from msgspec import Struct

from algorithms.core.arrays import State
from streams.batches import Batch
from streams.jobs import JOBS, Job
from streams.miners.jobs.graph_job import is_graph_job
from streams.miners.omissions import Omissions, inexact, never_exact
from streams.miners.query import Question
from streams.miners.tracker import OutputTable, Result, Scope, Task, Tracker
from streams.reports.stream import AddedJob, Part

_Answer = TypeVar("_Answer")


class Pane:
    def __init__(self, jobs: list[Job], trackers: dict[str, Tracker[Any]]) -> None:
        self.records = 0
        self.omissions = Omissions()
        self.compared: dict[str, Struct] = {}
        """Once its window has closed: the sections that were compared with earlier windows."""
        self._jobs, self._trackers = jobs, trackers
        self.needs_batches = not all(tracker.reads_log for tracker in trackers.values())
        self._added: dict[str, AddedJob] = {}
        """The trackers that began after the pane's first record, and so lack some."""
        self._owners: dict[str, str] = {}
        """The tracker of each periodic job that has ever been due."""
        self._owed: set[str] = set()
        """The jobs that were frozen and have not come back."""

    @classmethod
    def empty(cls, scope: Scope) -> Self:
        trackers = {name: tracker(share) for name, (tracker, share) in trackers_in(scope).items()}
        return cls(scope.jobs, trackers)

    def update(self, batch: Batch) -> None:
        self.records += len(batch)
        for tracker in self._trackers.values():
            if not tracker.reads_log:
                tracker.update(batch)

    def leave_log(self, *, closing: bool) -> None:
        for tracker in self._trackers.values():
            tracker.leave_log(closing=closing)
        self.needs_batches = True

    def tracker_of(self, job: str) -> Tracker[Any]:
        return self._trackers[tracker_name(JOBS[job])]

    def qualified(self, job: str, section: _Answer) -> _Answer:
        """A job's section, which is not exact if the pane or the job lacks a record."""
        late = tracker_name(JOBS[job]) in self._added
        return inexact(section) if late else self.omissions.qualified(section)

    def added_jobs(self) -> dict[str, AddedJob]:
        names = {job.name: tracker_name(job) for job in self._jobs}
        return {job: self._added[name] for job, name in names.items() if name in self._added}

    def sections(self) -> dict[str, Struct]:
        sections = self._gather(lambda tracker: tracker.sections()) | self.compared
        return {name: self.qualified(name, section) for name, section in sections.items()}

    def counts(self) -> dict[str, int]:
        return self._gather(lambda tracker: tracker.counts())

    def usage(self) -> dict[str, Part]:
        return self._gather(lambda tracker: tracker.usage())

    def questions(self) -> dict[str, Question]:
        questions = self._gather(lambda tracker: tracker.questions())
        for name in self._added:
            own = self._trackers[name].questions()
            questions |= {question: never_exact(ask) for question, ask in own.items()}
        return {name: self.omissions.of_question(ask) for name, ask in questions.items()}

    def tables(self) -> dict[str, Callable[[], OutputTable]]:
        return self._gather(lambda tracker: tracker.tables())

    def drain(self) -> list[Result]:
        return [result for tracker in self._trackers.values() for result in tracker.drain()]

    def stale(self) -> list[str]:
        """The periodic jobs whose result, if any, is not of the pane as it is now."""
        changed = {job: name for name, tracker in self._trackers.items() for job in tracker.stale()}
        self._owners |= changed
        return [job for job in self._owners if job in changed or job in self._owed]

    def freeze(self, job: str) -> Task:
        self._owed.add(job)
        return self._trackers[self._owners[job]].freeze(job)

    def accept(self, job: str, outcome: object) -> None:
        self._trackers[self._owners[job]].accept(job, outcome)
        self._owed.discard(job)

    def save(self) -> State:
        trackers = {name: tracker.save() for name, tracker in self._trackers.items()}
        return {
            "records": self.records,
            "omitted": self.omissions.save(),
            "compared": {job: msgspec.json.encode(s).decode() for job, s in self.compared.items()},
            "added": msgspec.to_builtins(self._added),
            "periodic": dict(self._owners),
            "trackers": trackers,
        }

    @classmethod
    def restore(cls, state: State, scope: Scope) -> Self:
        """The state of a job that the scope lacks is dropped, and a new job starts empty."""
        saved, jobs = state["trackers"], {job.name for job in scope.jobs}
        trackers = {
            name: tracker.restore(saved[name], share) if name in saved else tracker(share)
            for name, (tracker, share) in trackers_in(scope).items()
        }
        added = msgspec.convert(state["added"], dict[str, AddedJob])
        if state["records"]:
            new = AddedJob(missed=state["records"], since=round(time.time(), 3))
            added |= {name: new for name in trackers if name not in saved}
        # A tracker that has seen every record goes first, so that its counts are the ones shown.
        pane = cls(scope.jobs, dict(sorted(trackers.items(), key=lambda named: named[0] in added)))
        pane._added = {name: added[name] for name in trackers if name in added}
        pane.records, pane.omissions = state["records"], Omissions.restore(state["omitted"])
        for job, section in state["compared"].items():
            if job in jobs:
                pane.compared[job] = msgspec.json.decode(section, type=JOBS[job].section_type)
        # A run may have been under way, or the job's settings may have changed since.
        pane._owners = {job: name for job, name in state["periodic"].items() if job in jobs}
        pane._owed = set(pane._owners)
        return pane

    def _gather(self, view: Callable[[Tracker[Any]], dict[str, Any]]) -> dict[str, Any]:
        """One view of all the trackers. Where two use a name, the first has the say."""
        gathered: dict[str, Any] = {}
        for tracker in self._trackers.values():
            for name, value in view(tracker).items():
                gathered.setdefault(name, value)
        return gathered


def tracker_name(job: Job) -> str:
    """Of the tracker that does a job, in a snapshot."""
    return "graph" if is_graph_job(job) else job.name


def trackers_in(scope: Scope) -> dict[str, tuple[type[Tracker[Any]], Scope]]:
    """The class and scope of each tracker that the jobs need, by its name in a snapshot."""
    chosen: dict[str, tuple[type[Tracker[Any]], int]] = {}
    for job in scope.jobs:
        if is_graph_job(job):
            from streams.miners.jobs.graph import GraphTracker

            chosen.setdefault("graph", (GraphTracker, job.share))
        else:
            chosen[job.name] = job.tracker_type, job.share
    shares = sum(share for _, share in chosen.values())
    return {
        name: (tracker, replace(scope, memory=scope.memory and scope.memory * share // shares))
        for name, (tracker, share) in chosen.items()
    }
