"""The wrappers that Kafka Connect and Debezium put around a row."""

from typing import Any, NamedTuple

from streams.errors import InputError
from streams.formats.messages.values import parse_json, shown

Row = dict[str, Any]

_ADDS = ("c", "r")


class Change(NamedTuple):
    """A row that was inserted, updated or deleted. The side that does not exist is None."""

    before: Row | None
    after: Row | None
    is_update: bool
    time: Any


def without_schema(value: Any) -> Any:
    """The payload of Connect's JSON converter with schemas enabled, or else the value itself."""
    wrapped = isinstance(value, dict) and value.keys() == {"schema", "payload"}
    return value["payload"] if wrapped else value


def is_change(value: Row) -> bool:
    return "op" in value and ("after" in value or "before" in value)


def is_flattened_delete(row: Row) -> bool:
    """Whether Debezium's `ExtractNewRecordState` marked this row as deleted."""
    return row.get("__deleted") in ("true", True) or row.get("__op") == "d"


def read_change(envelope: Row) -> Change:
    op = envelope.get("op")
    if op == "t":
        raise InputError(
            "Debezium reports that the table was truncated, which names no rows to delete. "
            "Reset the stream to start from an empty state"
        )
    if op not in (*_ADDS, "u", "d"):
        raise InputError(f'expected a Debezium "op" of c, r, u or d, found {shown(op)}')
    before = None if op in _ADDS else _row(envelope, "before")
    after = None if op == "d" else _row(envelope, "after")
    if op != "d" and after is None:
        raise InputError(f'a Debezium event with "op": "{op}" needs a row in "after"')
    source = envelope.get("source")
    committed = source.get("ts_ms") if isinstance(source, dict) else None
    return Change(before, after, op == "u", committed or envelope.get("ts_ms"))


def _row(envelope: Row, side: str) -> Row | None:
    row = envelope.get(side)
    if isinstance(row, str):  # The MongoDB connector sends a document as a string.
        row = parse_json(row.encode())
    if row is not None and not isinstance(row, dict):
        raise InputError(f'expected a row in the Debezium field "{side}", found {shown(row)}')
    return row
