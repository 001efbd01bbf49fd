"""One file while it is read: its bytes, its settings, and what the user is told about it."""

from __future__ import annotations

import hashlib
import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from algorithms.core.arrays import Bools, Ints
from streams.errors import InputError
from streams.formats.files.io.source import Source
from streams.formats.files.io.text import Text
from streams.formats.limits import MAX_STREAMS
from streams.kinds import DEFAULT_STREAM
from streams.settings.reading import ReadSettings

_log = logging.getLogger(__name__)
_REJECTS_SHOWN = 5


@dataclass
class Tally:
    """What the files of one data set add up to."""

    files: int = 0
    rejected: int = 0
    rejected_in: Counter[str] = field(default_factory=Counter)
    """Those of the rejects that named a stream."""
    parts: int | None = None
    said: set[str] = field(default_factory=set)


@dataclass(eq=False)
class Reading:
    source: Source
    settings: ReadSettings
    tally: Tally
    stream: str = DEFAULT_STREAM
    member: str | None = None
    """The file's path inside its folder or archive."""
    unit: str = "line"

    @cached_property
    def text(self) -> Text:
        return Text(self.source, self.settings.encoding, self.note)

    @cached_property
    def id_prefix(self) -> str:
        """Begins the id of a record that has none. Namesakes of other content get another."""
        place = ascii((self.tally.files, self.source.name)).encode()
        digest = hashlib.blake2b(place + self.source.head, digest_size=4).hexdigest()
        return f"{printable(self.source.name.rpartition('/')[2])[-40:]}~{digest}:"

    def note(self, remark: str, line: int | None = None, topic: str | None = None) -> None:
        """Say what was assumed: once for each topic, however many files it holds for."""
        if (topic or remark) not in self.tally.said:
            self.tally.said.add(topic or remark)
            _log.warning("%s: %s", self._place(line), remark)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self._place(line)}: {cause}")

    def reject(self, cause: str, line: int | None = None, stream: str | None = None) -> None:
        """Stop at a bad record, or count it."""
        if not self.settings.skip_bad:
            records = f"{self.unit}s" if line else "files"
            raise self.error(f"{cause}. Pass --skip-bad to go on without such {records}.", line)
        self.tally.rejected += 1
        named = self.tally.rejected_in
        if stream and (stream in named or len(named) < MAX_STREAMS):
            named[stream] += 1
        if self.tally.rejected <= _REJECTS_SHOWN:
            _log.warning("%s is skipped: %s.", self._place(line), cause)

    def check_promise(self, promised: int, found: int, what: str) -> None:
        if found >= promised:
            return
        shortfall = f"the header promises {promised:,} {what}, but the file holds {found:,}"
        if not self.settings.partial:
            raise self.error(f"{shortfall}. It may be truncated; pass --partial to read it as is.")
        self.note(f"{shortfall}.")

    def _place(self, line: int | None) -> str:
        name = printable(self.source.name)
        return name if line is None else f"{name} {self.unit} {line}"


class Checks:
    """Gathers the faults of a run of rows, so that the first bad row is the one reported."""

    def __init__(self, reading: Reading, lines: Ints) -> None:
        self._reading, self._lines = reading, lines
        self._faults: list[tuple[Bools, Callable[[int], str]]] = []

    def refuse(self, rows: Bools, cause: Callable[[int], str]) -> None:
        if rows.any():
            self._faults.append((rows, cause))

    def passed(self) -> Ints | slice:
        """Reject the bad rows, and return an index to the others."""
        if not self._faults:
            return slice(None)
        bad = np.logical_or.reduce([rows for rows, _ in self._faults])
        rejects = np.flatnonzero(bad).tolist()
        for row in rejects[:_REJECTS_SHOWN]:
            cause = next(cause for rows, cause in self._faults if rows[row])
            self._reading.reject(cause(row), int(self._lines[row]))
        self._reading.tally.rejected += len(rejects[_REJECTS_SHOWN:])
        return np.flatnonzero(~bad)


def printable(text: str) -> str:
    """`text` with whatever a terminal would act on spelled as an escape."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quoted(text: str) -> str:
    """A user's text as a message shows it: on one line, and short."""
    return f'"{printable(text[:60])}{"..." if len(text) > 60 else ""}"'
