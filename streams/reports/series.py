"""The reports of a stream's windows as one table, with a row for each window."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from streams.jobs import JOBS
from streams.reports.fields import WholeAt, marked_fields
from streams.reports.report import Report


def series(
    windows: Sequence[Report], *, brief: bool = False
) -> tuple[list[str], list[list[object]]]:
    """The columns and the rows. A section's field is the column `section_field`."""
    rows = [_row(report, brief) for report in windows]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    return columns, [[row.get(column) for column in columns] for row in rows]


def moment(seconds: float) -> str:
    """ISO 8601, or the plain seconds of a time outside the calendar.

    >>> moment(1700000000)
    '2023-11-14T22:13:20Z'
    """
    try:
        instant = datetime.fromtimestamp(0, UTC) + timedelta(seconds=seconds)
    except OverflowError:
        return str(seconds)
    return instant.isoformat().replace("+00:00", "Z")


def _row(report: Report, brief: bool) -> dict[str, object]:
    window = report.window
    assert window
    bound = int if window.by == "count" else moment
    row: dict[str, object] = {"start": bound(window.start or 0), "end": bound(window.end or 0)}
    row["records"] = window.records
    if report.input.edges is not None:
        row["edges"] = report.input.edges
    for name, section in report.sections().items():
        for field, value, marks in marked_fields(section):
            approximate = any(isinstance(mark, WholeAt) and value != mark.value for mark in marks)
            telling = approximate or field in (JOBS[name].headline, "low", "high")
            if isinstance(value, int | float) and (telling or not brief):
                row[f"{name}_{field}"] = value
    return row
