"""What is kept of a stream's closed windows: their reports, and the state of the last few."""

import msgspec
from msgspec.structs import replace

from streams.miners.omissions import inexact
from streams.miners.pane import Pane
from streams.miners.tracker import Scope
from streams.reports.report import Report

_SHARE = 16
"""A live stream's reports get one part in this many of its budget."""
_UNBUDGETED_PANES = 32_000_000


class ClosedPanes:
    """The last `window.keep` windows, for questions, as far as they fit their share."""

    def __init__(self, scope: Scope) -> None:
        self._most = scope.settings.window.kept_states
        self._memory = scope.memory // _SHARE if scope.memory else _UNBUDGETED_PANES
        self._sizes: dict[int, int] = {}
        self.panes: dict[int, Pane] = {}

    @property
    def nbytes(self) -> int:
        return sum(self._sizes.values())

    def add(self, index: int, pane: Pane) -> None:
        if (size := sum(part.bytes for part in pane.usage().values())) <= self._memory:
            self.panes[index], self._sizes[index] = pane, size
        while len(self.panes) > self._most or self.nbytes > self._memory:
            oldest = next(iter(self.panes))
            del self.panes[oldest], self._sizes[oldest]


class ClosedReports:
    """All of a bounded data set's, or a live stream's last `window.keep` as JSON."""

    def __init__(self, scope: Scope) -> None:
        self._most = scope.settings.window.kept_reports if scope.live else None
        self._memory = (scope.memory or 0) // _SHARE
        self._reports: dict[int, bytes] = {}
        self._objects: dict[int, Report] = {}
        """A bounded data set's are kept as they are, as each of its reports has them all."""
        self.nbytes = 0

    def __contains__(self, index: int) -> bool:
        return index in self._reports

    def indexes(self) -> list[int]:
        return sorted(self._reports)

    def report(self, index: int) -> Report:
        return self._objects.get(index) or msgspec.json.decode(self._reports[index], type=Report)

    def add(self, index: int, report: Report) -> None:
        if self._most is None:
            self._objects[index], self._reports[index] = report, b""
        else:
            self._keep(index, msgspec.json.encode(report))

    def omit(self, index: int, reason: str, count: int) -> None:
        """The window has turned out to lack records, so it was not exact after all."""
        report = self.report(index)
        omitted = dict(report.omitted or {})
        sections = {name: inexact(section) for name, section in report.sections().items()}
        omitted |= {reason: omitted.get(reason, 0) + count}
        self.add(index, replace(report, omitted=omitted, **sections))

    def save(self) -> list[list[object]]:
        encoded = {index: msgspec.json.encode(report) for index, report in self._objects.items()}
        return [[index, report.decode()] for index, report in (self._reports | encoded).items()]

    def restore(self, saved: list[tuple[int, str]]) -> None:
        for index, report in saved:
            self._keep(index, report.encode())

    def _keep(self, index: int, report: bytes) -> None:
        self.nbytes += len(report) - len(self._reports.get(index, b""))
        self._reports[index] = report
        while self._most is not None and (
            len(self._reports) > self._most or self.nbytes > self._memory
        ):
            self.nbytes -= len(self._reports.pop(next(iter(self._reports))))
