"""Reports as readable tables, or as JSON."""

import contextlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import msgspec
from msgspec import Struct

from streams.reports.fields import BULKY, marked_fields
from streams.reports.report import Report
from streams.reports.series import moment, series

_MOST_ITEMS = 12
_MOST_ROWS = 40


def show(reports: Sequence[Report], *, as_json: bool = False) -> None:
    """As JSON, each report is a line."""
    if as_json:
        _write(msgspec.json.Encoder().encode_lines(reports))
    else:
        show_lines(line for i, r in enumerate(reports) for line in [""] * bool(i) + [*_lines(r)])


def show_section(name: str, section: Struct, *, as_json: bool = False) -> None:
    """A result that is of no stream."""
    if as_json:
        _write(msgspec.json.encode({name: section}) + b"\n")
    else:
        show_lines(list(section_lines(name, section))[1:])


def section_lines(name: str, section: Struct) -> Iterator[str]:
    return _section(name, _shown(section))


def show_lines(lines: Iterable[str]) -> None:
    shown = "".join(f"{line}\n" for line in lines)
    _write(shown.encode(sys.stdout.encoding or "utf-8", "backslashreplace"))


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Lines with aligned columns, in which numbers stand to the right."""
    from rich.cells import cell_len

    held = list(rows)
    numeric = [all(_is_number(row[i]) for row in held) for i in range(len(columns))]
    cells = [[name.replace("_", " ") for name in columns], *([*map(text, row)] for row in held)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])

    def pad(cell: str, width: int, right: bool) -> str:
        space = " " * (width - cell_len(cell))
        return space + cell if right else cell + space

    return ["  ".join(map(pad, row, widths, numeric)).rstrip() for row in cells]


def text(value: Any) -> str:
    """A value on one line, with nothing in it that a terminal would obey.

    >>> text([1612010.0, 0.251234567, "a\\x1b[2J"])
    '1,612,010, 0.251235, a\\\\x1b[2J'
    """
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.6g}"
    if isinstance(value, Struct):
        return text(dict(_shown(value)))
    if isinstance(value, dict):
        return ", ".join(f"{text(str(key))}: {text(inner)}" for key, inner in value.items())
    if isinstance(value, list | tuple):
        nested = any(isinstance(inner, list | tuple) for inner in value)
        shown = [f"[{text(v)}]" if nested else text(v) for v in value[:_MOST_ITEMS]]
        rest = len(value) - len(shown)
        return ", ".join(shown) + (f" and {rest:,} more" if rest else "")
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value))


def _write(data: bytes) -> None:
    """A reader that has left, such as `head`, must not stop the writing of tables and plots."""
    with contextlib.suppress(BrokenPipeError):
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.flush()


def _lines(report: Report) -> Iterator[str]:
    yield f"Stream {text(report.stream)} ({report.kind})"
    for name, section in _shown(report):
        if name == "jobs":
            failed = {job: fared.error for job, fared in section.items() if fared.error}
            yield from _section("failed jobs", failed.items()) if failed else ()
        elif name == "omitted":
            yield from _section("records left out, so no answer is exact", section.items())
        elif name == "added_jobs":
            starts = (
                (job, f"counts from {moment(added.since)}, after {added.missed:,} records")
                for job, added in section.items()
            )
            yield from _section("jobs added later, which are not exact", starts)
        elif name == "window" and section.by != "count":
            moments = ((n, moment(v) if n in ("start", "end") else v) for n, v in _shown(section))
            yield from _section(name, moments)
        elif isinstance(section, Struct) and (name != "memory" or section.budget):  # type: ignore[attr-defined]
            yield from _section(name, _shown(section))
    if report.windows:
        columns, rows = series(report.windows[-_MOST_ROWS:], brief=True)
        cut = len(report.windows) > _MOST_ROWS
        yield from ("", f"Windows (the last {_MOST_ROWS}; --output has all)" if cut else "Windows")
        yield from (f"  {line}" for line in table(columns, rows))


def _section(title: str, fields: Iterable[tuple[str, Any]]) -> Iterator[str]:
    held = [(name.replace("_", " "), value) for name, value in fields if value not in ([], {})]
    tables = [(n, v) for n, v in held if isinstance(v, list) and isinstance(v[0], Struct)]
    plain = [(name, value) for name, value in held if name not in dict(tables)]
    yield from ("", title.capitalize())
    width = max((len(name) for name, _ in plain), default=0)
    yield from (f"  {name:<{width}}  {text(value)}" for name, value in plain)
    for name, structs in tables:
        columns = list(dict.fromkeys(column for row in structs for column, _ in _shown(row)))
        picked = structs if len(structs) <= 5 * _MOST_ROWS else structs[:_MOST_ROWS]
        rows = ([getattr(row, column) for column in columns] for row in picked)
        yield from ("", f"  {name}:", *(f"    {line}" for line in table(columns, rows)))
        if len(picked) < len(structs):
            yield f"    and {len(structs) - len(picked):,} more, which --json gives"


def _shown(struct: Struct) -> Iterator[tuple[str, Any]]:
    return ((name, value) for name, value, marks in marked_fields(struct) if BULKY not in marks)


def _is_number(value: object) -> bool:
    return value is None or (isinstance(value, int | float) and not isinstance(value, bool))
