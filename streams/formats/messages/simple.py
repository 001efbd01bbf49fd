"""Simple edge messages to a batch, a whole fetch at a time and with no Python for each."""

import functools
from collections.abc import Sequence
from typing import cast

import numpy as np

from algorithms.arrays import Bools, Bytes, Floats, Ints, offsets_of
from algorithms.ids import Ids
from streams.batches import EdgeBatch
from streams.formats import times
from streams.formats.limits import MAX_MESSAGE_BYTES
from streams.formats.messages.groups import Group, by_stream
from streams.formats.messages.mapping import FieldMapping
from streams.formats.messages.packed import MAGIC
from streams.formats.messages.scan import (
    DST,
    OP,
    SCANNED,
    SRC,
    STREAM,
    TIME,
    WEIGHT,
    Spans,
    scan_edges,
)
from streams.formats.numbers import parse_numbers

_NO_NAME = '"'
"""Stands for a field that is not read: no name without escapes can equal it."""


def decode_simple_edges(
    values: Sequence[bytes | None], stream: str, mapping: FieldMapping
) -> tuple[list[Group], Ints]:
    """The edges of the messages that are simple and valid, and the indices of all the others."""
    if not _may_be_simple(values, mapping):
        return [], np.arange(len(values))
    data, spans = _scan(values, mapping)
    weight = _weights(data, spans)
    time = _times(data, spans)
    delete = _deletes(data, spans, mapping)
    messages = np.flatnonzero(spans.found)
    if not len(messages):
        return [], np.arange(len(values))
    batch = EdgeBatch(
        _ids(data, spans, SRC, messages),
        _ids(data, spans, DST, messages),
        *(None if column is None else column[messages] for column in (weight, time, delete)),
    )
    whole = Group(stream, batch, messages, np.zeros(len(messages), np.int64))
    return _by_named_stream(whole, data, spans), np.flatnonzero(~spans.found)


def _may_be_simple(values: Sequence[bytes | None], mapping: FieldMapping) -> bool:
    paths = [mapping.paths[field] for field in SCANNED if field in mapping.paths]
    return (
        mapping.format != "debezium"
        and not mapping.keyed
        and len(set(paths)) == len(paths)
        and not any(path[0].isdecimal() for path in paths)
        and not all(value is None or value.startswith(MAGIC) for value in values)
    )


def _scan(values: Sequence[bytes | None], mapping: FieldMapping) -> tuple[Bytes, Spans]:
    messages = cast(Sequence[bytes], values)
    try:
        lengths = np.fromiter(map(len, messages), np.int64, len(messages))
    except TypeError:  # A tombstone.
        return _scan([value or b"" for value in values], mapping)
    buffer = bytearray(b"\0").join(messages)
    buffer.append(0)
    data, shape = np.frombuffer(buffer, np.uint8), (len(SCANNED), len(messages))
    spans = Spans(np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.empty(shape[1], bool))
    objects = mapping.format != "text"
    names = tuple(mapping.names.get(field, _NO_NAME) if objects else _NO_NAME for field in SCANNED)
    scan_edges(data, offsets_of(lengths + 1), _keys_of(names), mapping.format != "json", spans)
    spans.found[lengths > MAX_MESSAGE_BYTES] = False
    if not buffer.isascii() and not _is_utf8(buffer):
        spans.found[~np.fromiter(map(_is_utf8, messages), bool, len(messages))] = False
    return data, spans


@functools.lru_cache
def _keys_of(words: tuple[str, ...]) -> Ints:
    return Ids.of(words).keys


def _is_utf8(data: bytes | bytearray) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _having(spans: Spans, field: int) -> Ints:
    return np.flatnonzero(spans.found & (spans.ends[field] > 0))


def _ids(data: Bytes, spans: Spans, field: int, messages: Ints) -> Ids:
    return Ids.from_spans(data, spans.starts[field][messages], spans.ends[field][messages])


# Each of the next three gives a column over all messages, and disowns those with a bad value.


def _weights(data: Bytes, spans: Spans) -> Floats | None:
    if not len(given := _having(spans, WEIGHT)):
        return None
    weight = np.ones(len(spans.found))
    weight[given] = parse_numbers(data, spans.starts[WEIGHT][given], spans.ends[WEIGHT][given])
    spans.found[given] = weight[given] >= 0
    return weight


def _times(data: Bytes, spans: Spans) -> Floats | None:
    if not len(given := _having(spans, TIME)):
        return None
    time = np.full(len(spans.found), np.nan)
    time[given] = times.from_spans(data, spans.starts[TIME][given], spans.ends[TIME][given])
    spans.found[given] = ~np.isnan(time[given])
    return time


def _deletes(data: Bytes, spans: Spans, mapping: FieldMapping) -> Bools | None:
    if not len(given := _having(spans, OP)):
        return None
    words = _ids(data, spans, OP, given).keys
    adds, deletes = (
        np.isin(words, _keys_of(tuple(word for word, op in mapping.ops.items() if op == meaning)))
        for meaning in ("add", "delete")
    )
    spans.found[given] = adds | deletes
    delete = np.zeros(len(spans.found), bool)
    delete[given] = deletes
    return delete if deletes.any() else None


def _by_named_stream(whole: Group, data: Bytes, spans: Spans) -> list[Group]:
    named = np.flatnonzero(spans.ends[STREAM][whole.message])
    if not len(named):
        return [whole]
    names = _ids(data, spans, STREAM, whole.message[named])
    if len(named) == len(whole.message) and (names.keys == names.keys[0]).all():
        return [whole._replace(stream=names.take(named[:1]).tolist()[0])]
    _, first, inverse = np.unique(names.keys, return_index=True, return_inverse=True)
    labels = np.zeros(len(whole.message), np.int64)
    labels[named] = 1 + inverse
    return list(by_stream(whole, labels, [whole.stream, *names.take(first).tolist()]))
