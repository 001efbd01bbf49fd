"""One call: its settings as a command would take them, its records, and a run that Ctrl-C ends."""

import ctypes
import difflib
import os
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from algorithms.core.compiled import for_input_of
from riffle.data import Data
from riffle.graphs import as_edges
from riffle.result import Mined, Result
from riffle.sets import as_sets
from streams.cli.files import with_spare_columns
from streams.errors import InputError
from streams.formats.files import Dataset
from streams.formats.files.io.source import stored_bytes
from streams.formats.records import check_batch
from streams.jobs import JOBS
from streams.kinds import DEFAULT_STREAM, Kind
from streams.replay import Replay
from streams.settings.reading import ROLES, ReadSettings, Role
from streams.settings.setting import Section, settings_of
from streams.settings.sources import Sources
from streams.settings.stream import StreamSettings
from streams.settings.window import WindowSettings

_Value = TypeVar("_Value")
_Result = TypeVar("_Result", bound=Result[Any])
_BYTES_A_RECORD = 12
"""About what an edge takes in a file, to tell whether records in memory are few."""


class Call:
    def __init__(self, job: str | None, data: Any, keywords: Mapping[str, Any]) -> None:
        self._job, self._data = job, data
        given = {name: value for name, value in keywords.items() if value is not None}
        self._kind: Kind | None = given.pop("kind", None)
        self._columns: dict[Role, Any] = {}
        for role in ROLES:
            for name in (role, f"{role}_column"):
                if name in given:
                    self._columns[role] = given.pop(name)
        self.paths = _paths(data)
        if self.paths:
            given |= {f"{role}_column": name for role, name in self._columns.items()}
        self.sources = Sources(_flags(job, given) | ({"stream.jobs": (job,)} if job else {}))
        self.settings = self.sources.stream(None)

    def run(self, work: Callable[[], _Value]) -> _Value:
        size = stored_bytes(self.paths) if self.paths else _size(self._data)
        with for_input_of(size):
            return _interruptibly(work)

    def records(self) -> Data | Dataset:
        kinds = JOBS[self._job].kinds if self._job else ()
        timed, records = self.settings.window.by == "event", self._data
        if self.paths:
            reading = with_spare_columns(self.sources.section(ReadSettings), self.settings)
            records = Dataset(self.paths, kinds[0] if len(kinds) == 1 else self._kind, reading)
        elif not isinstance(records, Data):
            if kinds == ("edges",):
                records = as_edges(records, self._columns, timed=timed)
            else:
                baskets = kinds == ("baskets",) or self._kind == "baskets"
                records = as_sets(records, self._columns, timed=timed, baskets=baskets)
            check_batch(records.batch)
        if kinds and records.kind not in kinds:
            raise InputError(f"this holds {records.kind}, and not {' or '.join(kinds)}. Pass kind=")
        found: Data | Dataset = records
        return found

    def mine(self, result: type[_Result]) -> _Result:
        return self.run(lambda: self._mine(result))

    def _mine(self, result: type[_Result]) -> _Result:
        records, windows = self.records(), list[_Result]()
        data = records if isinstance(records, Data) else None
        replay = Replay(records, self.sources, DEFAULT_STREAM)
        sides = self.settings.bipartite

        def keep(report: Any, tables: Any) -> None:
            if report.sections():
                windows.append(result(Mined(report, tables, data, sides)))

        replay.watcher = keep
        miner, *others = replay.run()
        if others:
            raise InputError(f"this names {len(others) + 1} streams. Pass one at a time")
        if not windows and not miner.report().sections():
            raise InputError(f"there are no {records.kind} to work on")
        if not windows:
            return result(Mined(miner.report(), miner.tables(), data, sides))
        return result(windows[-1].mined, windows)


def _flags(job: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """The job's own settings go by their bare names, as on its command."""
    sections: list[type[Section]] = [ReadSettings, StreamSettings, WindowSettings]
    sections += [JOBS[job].settings_type] if job else []
    known = {
        name: (section.section, declared)
        for section in sections
        for name, declared in settings_of(section)
    }
    flags = {}
    for name, value in given.items():
        if name not in known:
            near = "".join(
                f". Did you mean {n}?" for n in difflib.get_close_matches(name, known, 1)
            )
            raise TypeError(f"there is no setting {name!r}{near}")
        section, declared = known[name]
        try:
            flags[f"{section}.{name}"] = declared.parse(value)
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
    return flags


def _paths(data: Any) -> list[str]:
    """A string is a path, but several strings are texts."""
    if isinstance(data, str | os.PathLike):
        return [os.fspath(data)]
    is_list = isinstance(data, list | tuple) and all(isinstance(p, os.PathLike) for p in data)
    return list(map(os.fspath, data)) if is_list else []


def _size(data: Any) -> int | None:
    for counter in ("number_of_edges", "ecount", "__len__"):
        if hasattr(data, counter) and not hasattr(data, "nnz"):
            return _BYTES_A_RECORD * int(getattr(data, counter)())
    return _BYTES_A_RECORD * int(getattr(data, "nnz", 0))


def _interruptibly(work: Callable[[], _Value]) -> _Value:
    """A kernel does not look for signals, so it runs on a thread that is told to stop after it."""
    outcome: Future[_Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    (thread := threading.Thread(target=run, name="riffle", daemon=True)).start()
    try:
        while not wait([outcome], timeout=0.1).done:
            pass
    except KeyboardInterrupt:
        ident, stop = ctypes.c_ulong(thread.ident or 0), ctypes.py_object(KeyboardInterrupt)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, stop)
        raise
    return outcome.result()
