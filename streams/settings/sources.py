"""Where settings come from: flags, then `RIFFLE_*` variables, then riffle.toml."""

from __future__ import annotations

import difflib
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from streams.errors import InputError
from streams.jobs import JOBS
from streams.settings.broker import BrokerSettings
from streams.settings.reading import ReadSettings
from streams.settings.setting import Section, Setting, settings_of
from streams.settings.stream import StreamSettings
from streams.settings.web import WebSettings
from streams.settings.window import WindowSettings
from streams.settings.worker import WorkerSettings

_JOB_SECTIONS: list[type[Section]] = [job.settings_type for job in JOBS.values()]
STREAM_SECTIONS: tuple[type[Section], ...] = (StreamSettings, WindowSettings, *_JOB_SECTIONS)
SECTIONS = (*STREAM_SECTIONS, ReadSettings, BrokerSettings, WorkerSettings, WebSettings)

_TABLES = ("topic_config", "oauth_extensions")
"""The settings whose value may be a table."""

_Section = TypeVar("_Section", bound=Section)


@dataclass(frozen=True, repr=False)
class Sources:
    flags: Mapping[str, Any] = field(default_factory=dict)
    """Parsed values, by `section.name`."""
    variables: Mapping[str, str] = field(default_factory=dict)
    file: Mapping[str, Any] = field(default_factory=dict)
    path: str = "riffle.toml"

    @staticmethod
    def load(flags: Mapping[str, Any], path: str | None = None) -> Sources:
        """Add the environment and the file to these flags, and check every stream's settings."""
        named = path or os.environ.get("RIFFLE_CONFIG")
        path = named or "riffle.toml"
        file = _read(path) if named or Path(path).exists() else {}
        sources = Sources(flags, dict(os.environ), file, path)
        _check_keys(file, SECTIONS, f"{path}: ", others=("streams", "topics"))
        for name, table in sources.tables("streams").items():
            _check_keys(table, STREAM_SECTIONS, f"{path} [streams.{name}]: ")
        for stream in (None, *sources.tables("streams")):
            try:
                sources.stream(stream)
            except InputError as error:
                if stream is None or str(error).startswith(path):
                    raise
                raise InputError(f"{path} [streams.{stream}]: {error}") from None
        return sources

    def tables(self, key: str) -> dict[str, dict[str, Any]]:
        """The file's `[key.NAME]` tables, by name."""
        found = self.file.get(key, {})
        if not isinstance(found, dict) or not all(isinstance(t, dict) for t in found.values()):
            raise InputError(f"{self.path}: {key} must hold tables, each headed [{key}.NAME]")
        return found

    def section(self, section: type[_Section]) -> _Section:
        return section(**self._values(section, None))

    def stream(self, name: str | None) -> StreamSettings:
        """A stream's settings. Its own table in the file comes before the rest of the file."""
        window = WindowSettings(**self._values(WindowSettings, name))
        own = tuple(section(**self._values(section, name)) for section in _JOB_SECTIONS)
        return StreamSettings(**self._values(StreamSettings, name), window=window, sections=own)

    def _values(self, section: type[Section], stream: str | None) -> dict[str, Any]:
        values = {}
        for name, declared in settings_of(section):
            if (flag := f"{section.section}.{name}") in self.flags:
                values[name] = self.flags[flag]
            elif found := self._find(section.section, name, declared, stream):
                try:
                    values[name] = declared.parse(found[1])
                except ValueError as error:
                    cause = "not a valid value" if declared.secret else error
                    raise InputError(f"{found[0]}: {cause}") from None
        return values

    def _find(
        self, section: str, name: str, declared: Setting, stream: str | None
    ) -> tuple[str, object] | None:
        given = next(self._candidates(section, name, declared.short, stream), None)
        if not declared.secret:
            return given
        if flagged := self.flags.get(f"{section}.{name}_file"):
            return _read_secret(flagged)
        filed = next(self._candidates(section, f"{name}_file", declared.short, stream), None)
        return given or (filed and _read_secret(str(filed[1])))

    def _candidates(
        self, section: str, name: str, short: bool, stream: str | None
    ) -> Iterator[tuple[str, object]]:
        """Each place that gives this setting a value, and that value, the strongest first."""
        for spelling in (f"{section}_{name}", *([name] if short else [])):
            if value := self.variables.get(variable := f"RIFFLE_{spelling.upper()}"):
                yield variable, value
        own = self.file.get("streams", {}).get(stream, {})
        for place, table in ((f"{self.path} [streams.{stream}]", own), (self.path, self.file)):
            if isinstance(inner := table.get(section), dict) and name in inner:
                yield f"{place}: {section}.{name}", inner[name]
            if short and name in table and not (name == section and isinstance(inner, dict)):
                yield f"{place}: {name}", table[name]


def _read(path: str) -> dict[str, Any]:
    try:
        data = Path(path).read_bytes()
        wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read these settings: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: not valid TOML in UTF-8: {error}") from None


def _read_secret(path: str) -> tuple[str, str]:
    try:
        return path, Path(path).read_text("utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeDecodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "not UTF-8"
        raise InputError(f"{path}: cannot read this secret: {cause}") from None


def _check_keys(
    table: Mapping[str, Any],
    sections: tuple[type[Section], ...],
    place: str,
    others: tuple[str, ...] = (),
) -> None:
    """Refuse a key that is no setting, which would otherwise be ignored without a word."""
    known: list[str] = []
    for section in sections:
        for name, declared in settings_of(section):
            for key in (name, f"{name}_file") if declared.secret else (name,):
                known += [f"{section.section}.{key}", *([key] if declared.short else [])]
    for key, value in table.items():
        heads = isinstance(value, dict) and key not in _TABLES
        spelled = [f"{key}.{inner}" for inner in value] if heads else [key]
        for unknown in (name for name in spelled if name not in known and key not in others):
            near = [name for name in known if name.endswith(f".{unknown}")]
            near = near or difflib.get_close_matches(unknown, known, 1)
            hint = f"Did you mean {' or '.join(near)}?" if near else "See docs/settings.md."
            raise InputError(f"{place}there is no setting {unknown!r} here. {hint}")
