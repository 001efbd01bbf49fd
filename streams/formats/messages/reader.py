"""One message of any form but packed, read into the records that it stands for."""

from typing import Any, NamedTuple

from streams.errors import InputError
from streams.formats.messages import values
from streams.formats.messages.envelopes import (
    Change,
    Row,
    is_change,
    is_flattened_delete,
    read_change,
    trimmed,
    unwrap,
)
from streams.formats.messages.lines import as_utf8, read_line
from streams.formats.messages.mapping import FieldMapping
from streams.formats.messages.registry import is_framed
from streams.formats.records import EXPECTED_JSON_OPERATION, operation_of
from streams.kinds import Kind, check_stream_name
from streams.settings.topics import KEY, REQUIRED

_FULL_ROWS = (
    "Have the database log whole rows (REPLICA IDENTITY FULL in PostgreSQL, "
    "binlog_row_image=FULL in MySQL)"
)


class Record(NamedTuple):
    stream: str
    delete: bool
    id: str | None
    content: Any
    """An edge's two ends, a basket's items or a document's text."""
    weight: float | None
    time: str | None

    @property
    def identity(self) -> object:
        """What a later record must have to replace or delete this one."""
        return self.stream, self.content if self.id is None else self.id


class RecordReader:
    """Reads the messages of one fetch. Each method raises `InputError` for a bad message."""

    def __init__(self, kind: Kind, stream: str, mapping: FieldMapping) -> None:
        self._kind, self._default_stream, self._mapping = kind, stream, mapping
        self._required = REQUIRED[kind]
        self._identifying = self._required if kind == "edges" else ("id",)
        self.stream = stream
        """The stream that the last message named, as far as it could be read."""

    def read(self, data: bytes | None, key: bytes | None) -> list[Record]:
        self.stream = self._default_stream
        value = None if data is None else self._parse(data)
        if value is None:
            return self._tombstone(key)
        value = _as_row(value)
        if self._mapping.format == "debezium" or (is_change(value) and not self._is_row(value)):
            return self._apply(read_change(value), key)
        row = self._with_key(value, key)
        operation = "delete" if is_flattened_delete(row) else self._operation(row)
        return [] if operation == "skip" else [self._record(row, operation == "delete")]

    def _parse(self, data: bytes) -> Any:
        form = self._mapping.format
        start = trimmed(data)
        if not start:
            raise InputError("the message is empty")
        may_be_line = form == "auto" and self._kind == "edges" and start[:1] != b"{"
        if form == "text" or (may_be_line and not is_framed(data)):
            return read_line(data, self._kind, self._mapping)
        return unwrap(data, self._mapping.registry, self._is_row)

    def _is_row(self, value: Any) -> bool:
        """A mapping may reach into an envelope by itself, which is then left as it is."""
        return self._mapping.reaches(self._required[0], _as_row(value))

    def _parse_key(self, key: bytes | None) -> Any:
        if key is None:
            return None
        if is_framed(key) or key.startswith((b"{", b'"')):
            # A registry holds the schema, so a key in its frame has no wrapper to take off.
            return unwrap(key, self._mapping.registry, lambda _: is_framed(key))
        return as_utf8(key)

    def _with_key(self, row: Row, key: bytes | None) -> Row:
        return row | {KEY: self._parse_key(key)} if self._mapping.keyed else row

    def _tombstone(self, key: bytes | None) -> list[Record]:
        """A delete where the key says which record is meant; otherwise it is only for Kafka."""
        if self._mapping.format == "debezium" or not self._is_known_by_key():
            return []
        return [self._record(self._with_key({}, key), delete=True)]

    def _is_known_by_key(self) -> bool:
        return self._mapping.keyed.issuperset(self._identifying)

    def _apply(self, change: Change, key: bytes | None) -> list[Record]:
        if change.after is None:
            return [self._old_record(change, key)]
        new = self._record(self._with_key(change.after, key), False, change.time)
        if not change.is_update:
            return [new]
        if change.before is None:
            # An update never changes a row's key, so it is enough that the key names the record.
            if new.id is None:
                self._old_record(change, key)
            return [new]
        old = self._old_record(change, key)
        if (old.identity, old.weight) != (new.identity, new.weight):
            return [old, new]
        return [new] if self._kind == "edges" or new.id is not None else []

    def _old_record(self, change: Change, key: bytes | None) -> Record:
        row = change.before
        if row is None:
            primary_key = self._parse_key(key)
            row = primary_key if isinstance(primary_key, dict) else {}
        try:
            record = self._record(self._with_key(row, key), delete=True)
        except InputError as error:
            raise InputError(f"in the old row of a Debezium event, {error}. {_FULL_ROWS}") from None
        # The row's own time says when it was made, not when it went.
        if change.time is None:
            return record
        return record._replace(time=values.as_time(change.time, "ts_ms"))

    def _operation(self, row: Row) -> str:
        value = self._mapping.pick("op", row)
        if value is None:
            return "add"
        operation = operation_of(str(value), self._mapping.ops)
        if operation is None:
            self._name_stream(row)
            raise values.unexpected(self._mapping.names["op"], EXPECTED_JSON_OPERATION, value)
        return operation

    def _name_stream(self, row: Row) -> None:
        named = self._mapping.pick("stream", row)
        if named is None:
            self.stream = self._default_stream
        elif named != self.stream:
            name = values.as_id(named, self._mapping.names["stream"])
            try:
                self.stream = check_stream_name(name)
            except ValueError as error:
                raise InputError(str(error)) from None

    def _record(self, row: Row, delete: bool, usual_time: Any = None) -> Record:
        self._name_stream(row)
        pick, names = self._mapping.pick, self._mapping.names
        name = weight = None
        content: object
        if self._kind == "edges":
            src = values.as_id(pick("src", row), names["src"])
            content = src, values.as_id(pick("dst", row), names["dst"])
            if (weight := pick("weight", row)) is not None:
                weight = values.as_weight(weight, names["weight"])
        else:
            if (name := pick("id", row)) is not None:
                name = values.as_id(name, names["id"])
            content = self._content(row, needed=name is None or not delete)
        time = pick("time", row)
        time = usual_time if time is None else time
        if time is not None:
            time = values.as_time(time, names.get("time", "ts_ms"))
        return Record(self.stream, delete, name, content, weight, time)

    def _content(self, row: Row, needed: bool) -> list[str] | str:
        (field,) = self._required
        value, name = self._mapping.pick(field, row), self._mapping.names[field]
        if self._kind == "baskets":
            return values.as_items(value, name) if needed or value is not None else []
        return values.as_text(value, name) if needed or value is not None else ""


def _as_row(value: Any) -> Row:
    if not isinstance(value, dict):
        raise InputError(f"expected an object, found {values.shown(value)}")
    return value
