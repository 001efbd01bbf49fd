"""The reports of a stream's windows as one table, with a row for each window."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from msgspec import Struct

from streams.reports.fields import marked_fields
from streams.reports.report import Report

HEADLINES = {
    "triangles": "estimate",
    "partition": "cut",
    "mincut": "weight",
    "analysis": "components",
    "similar": "pairs",
    "itemsets": "count",
}
"""The one figure of each section that a plot or a brief table follows."""

_WHEN_WHOLE = {"sample": 1, "sample_rate": 1, "evicted": 0, "capped": False}
"""A brief table also shows these fields where they differ, as the figure is then approximate."""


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
    for name, headline in HEADLINES.items():
        section: Struct | None = getattr(report, name)
        for field, value, _ in marked_fields(section) if section else ():
            telling = field in (headline, "low", "high") or value != _WHEN_WHOLE.get(field, value)
            if isinstance(value, int | float) and (telling or not brief):
                row[f"{name}_{field}"] = value
    return row
