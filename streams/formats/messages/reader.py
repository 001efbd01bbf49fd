"""One message of any form but packed, read into the records that it stands for."""

from typing import Any

from streams.errors import InputError
from streams.formats.messages import values
from streams.formats.messages.changes.changelog import Changelog, Key
from streams.formats.messages.changes.envelopes import (
    Row,
    Unwrapped,
    is_change,
    is_flattened,
    is_flattened_delete,
    read_change,
    trimmed,
    unwrap,
)
from streams.formats.messages.changes.schemas import Schema, is_table_key
from streams.formats.messages.lines import as_utf8, read_line
from streams.formats.messages.mapping import FieldMapping
from streams.formats.messages.registry import is_framed
from streams.formats.messages.rows import Record, RowReader
from streams.kinds import Kind
from streams.settings.topics import KEY, REQUIRED

_NO_KEY = Key(None, False)
_KEY_BYTES = {"long": 8, "int": 4}


class RecordReader:
    """Reads the messages of one fetch. Each method raises `InputError` for a bad message."""

    def __init__(self, kind: Kind, stream: str, mapping: FieldMapping) -> None:
        self._kind, self._mapping = kind, mapping
        self._rows = RowReader(kind, stream, mapping)
        self._changelog = Changelog(self._rows)

    @property
    def stream(self) -> str:
        """The stream that the last message named, as far as it could be read."""
        return self._rows.stream

    def read(self, data: bytes | None, key: bytes | None) -> list[Record]:
        self._rows.stream = self._rows.default_stream
        value, schema = (None, None) if data is None else self._parse(data)
        if value is None:
            return self._tombstone(key)
        row, form = _as_row(value), self._mapping.format
        if form == "debezium" or (is_change(row) and not self._is_row(row)):
            change = read_change(row, schema)
            self._mapping.deletes.note(key, deleted=change.after is None)
            return self._changelog.of_change(change, self._key(key, is_primary=True))
        if schema or form == "upsert" or is_flattened(row):
            return self._of_table(row, key, schema)
        return self._plain(row, key, None)

    def _plain(self, row: Row, key: bytes | None, schema: Schema | None) -> list[Record]:
        if self._mapping.keyed:
            row = row | {KEY: self._parse_key(key).value}
        operation = self._rows.operation(row)
        if operation == "skip":
            return []
        return [self._rows.record(row, operation == "delete", schema)]

    def _of_table(self, row: Row, data: bytes | None, schema: Schema | None) -> list[Record]:
        """A row that may be a table's, as Debezium flattens it."""
        key = self._key(data, is_primary=self._mapping.format == "upsert" or is_flattened(row))
        deleted = is_flattened_delete(row)
        if not key.is_primary and not deleted:
            return self._plain(row, data, schema)
        self._mapping.deletes.note(data, deleted=deleted)
        operation = "delete" if deleted else self._rows.operation(row | {KEY: key.value})
        if operation == "delete":
            return [self._changelog.deleted(row, key, schema)]
        return [] if operation == "skip" else [self._changelog.upserted(row, key, schema)]

    def _tombstone(self, key: bytes | None) -> list[Record]:
        """One that follows a delete event is only for Kafka. Any other is the delete itself."""
        mapping = self._mapping
        if key is None or not mapping.takes_tombstones or key in mapping.deletes:
            return []
        is_primary = mapping.format in ("debezium", "upsert")
        return [self._changelog.tombstone(self._key(key, is_primary=is_primary))]

    def _parse(self, data: bytes) -> Unwrapped:
        form = self._mapping.format
        start = trimmed(data)
        if not start:
            raise InputError("the message is empty")
        may_be_line = form == "auto" and self._kind == "edges" and start[:1] != b"{"
        if form == "text" or (may_be_line and not is_framed(data)):
            return Unwrapped(read_line(data, self._kind, self._mapping), None)
        return unwrap(data, self._mapping.registry, self._is_row)

    def _is_row(self, value: Any) -> bool:
        """A mapping may reach into an envelope by itself, which is then left as it is."""
        return self._mapping.reaches(REQUIRED[self._kind][0], _as_row(value))

    def _key(self, data: bytes | None, *, is_primary: bool) -> Key:
        """A key that cannot be read is as good as none, unless the topic's settings rely on it."""
        try:
            value, schema = self._parse_key(data)
        except InputError:
            if self._mapping.keyed or self._mapping.format == "upsert":
                raise
            return _NO_KEY
        return Key(value, value is not None and (is_primary or is_table_key(schema)))

    def _parse_key(self, key: bytes | None) -> Unwrapped:
        if key is None:
            return Unwrapped(None, None)
        if size := _KEY_BYTES.get(self._mapping.key_format):
            if len(key) != size:
                form = self._mapping.key_format
                raise InputError(f"a key of format {form} has {size} bytes, found {len(key)}")
            return Unwrapped(int.from_bytes(key, signed=True), None)
        # As a frame, such a key would name schema 0. As text, it would begin with a NUL.
        if (len(key) == 8 and key.startswith(bytes(5))) or (len(key) == 4 and not key[0]):
            form = "long" if len(key) == 8 else "int"
            raise InputError(
                f'the key is binary. If Java wrote a number, set key_format = "{form}"'
            )
        if is_framed(key) or key.startswith((b"{", b'"')):
            # A registry holds the schema, so a key in its frame has no wrapper to take off.
            return unwrap(key, self._mapping.registry, lambda _: is_framed(key))
        return Unwrapped(as_utf8(key), None)


def _as_row(value: Any) -> Row:
    if not isinstance(value, dict):
        raise InputError(f"expected an object, found {values.shown(value)}")
    return value
