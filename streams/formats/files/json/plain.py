"""A quick way through JSON Lines that hold a text, and perhaps an id, as most corpora do.

Its kernel holds no lock, so each core can read a chunk. It gives up at anything unusual.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bytes, Ints
from algorithms.core.compiled import bare_kernel, inlined
from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from streams.batches import DocumentBatch
from streams.formats.files.json.grammar import (
    BAD,
    QUOTE,
    past_space,
    past_string,
    past_value,
    unescape,
)
from streams.formats.limits import MAX_DOCUMENT_BYTES

_OF_CHANGES = ("op", "schema", "__op", "__deleted")
_TEXT, _ID = 0, 1
_LONGEST_ID, _LONGEST_NUMBER = 256, 15
_PADDING = b"\n" * 16
"""Every scan stops at the end of a line, and looks a few bytes ahead at most."""


class _Column(NamedTuple):
    data: Bytes
    offsets: Ints

    def texts(self, rows: int) -> Texts:
        return Texts(self.data[: self.offsets[rows]], self.offsets[: rows + 1])


class PlainDocuments:
    def __init__(self, names: Mapping[str, str]) -> None:
        """`names` has the key of each field that is read."""
        others = {*_OF_CHANGES, *(names[f] for f in ("op", "time", "stream") if f in names)}
        keys = [names.get("text", "."), names.get("id", "\n"), *others]
        self._is_usable = len(set(keys)) == len(keys) and not any("." in key for key in keys)
        self._keys = Texts.of(keys)

    def read(self, chunk: bytes, line: int, id_prefix: str) -> tuple[DocumentBatch, Ints] | None:
        """The documents with their lines. None if any line needs the general reader."""
        if not self._is_usable or len(chunk) > MAX_DOCUMENT_BYTES:
            return None
        data, most = np.frombuffer(bytearray(chunk + _PADDING), np.uint8), len(chunk) // 8 + 1
        texts, ids = (_Column(np.empty_like(data), np.zeros(most + 1, np.int64)) for _ in range(2))
        keys, lines = _Column(self._keys.data, self._keys.offsets), np.empty(most, np.int64)
        if (rows := _scan(data, len(chunk), keys, texts, ids, lines)) <= 0:
            return None
        lines, named = line + lines[:rows], ids.texts(rows)
        if not len(named.data):
            numbered, anonymous = Ids.numbered(id_prefix, lines), np.ones(rows, np.bool_)
            return DocumentBatch(numbered, texts.texts(rows), anonymous=anonymous), lines
        if named.lengths().min() == 0 or named.lengths().max() > _LONGEST_ID:
            return None
        return DocumentBatch(Ids.from_texts(named), texts.texts(rows)), lines


@bare_kernel
def _scan(data: Bytes, size: int, keys: _Column, texts: _Column, ids: _Column, lines: Ints) -> int:
    at = rows = line = 0
    while at < size:
        at = past_space(data, at)
        if data[at] != ord("\n"):
            if rows == len(lines):
                return BAD
            at = _scan_object(data, at, keys, texts, ids, rows)
            if at == BAD or data[at] != ord("\n"):
                return BAD
            lines[rows] = line
            rows += 1
        at, line = at + 1, line + 1
    return rows


@inlined
def _scan_object(
    data: Bytes, at: int, keys: _Column, texts: _Column, ids: _Column, row: int
) -> int:
    ids.offsets[row + 1], seen, opener = ids.offsets[row], 0, ord("{")
    while data[at] == opener:
        start = past_space(data, at + 1)
        end, opener = past_string(data, start), ord(",")
        if end == BAD or data[past_space(data, end)] != ord(":"):
            return BAD
        key, at = _key(data, start + 1, end - 1, keys), past_space(data, past_space(data, end) + 1)
        if key == len(keys.offsets) - 1:
            at = past_value(data, at)
        elif key == BAD or seen >> key & 1:
            return BAD
        elif key == _TEXT:
            at, texts.offsets[row + 1] = unescape(data, at, texts.data, texts.offsets[row])
        elif data[at] == ord("n"):
            at = past_value(data, at)
        elif key == _ID:
            at = _scan_id(data, at, ids, row)
        else:
            return BAD
        if at == BAD:
            return BAD
        at, seen = past_space(data, at), seen | 1 << key
    return past_space(data, at + 1) if data[at] == ord("}") and seen >> _TEXT & 1 else BAD


@inlined
def _key(data: Bytes, start: int, end: int, keys: _Column) -> int:
    """Its place among the keys, or their number if it is none of them."""
    for at in range(start, end):
        if data[at] == ord("\\"):
            return BAD
    for key in range(len(keys.offsets) - 1):
        first, same = keys.offsets[key], 0
        if keys.offsets[key + 1] - first == end - start:
            while start + same < end and data[start + same] == keys.data[first + same]:
                same += 1
            if start + same == end:
                return key
    return len(keys.offsets) - 1


@inlined
def _scan_id(data: Bytes, at: int, ids: _Column, row: int) -> int:
    first = ids.offsets[row]
    if data[at] == QUOTE:
        end, ids.offsets[row + 1] = unescape(data, at, ids.data, first)
        return end if ids.offsets[row + 1] > first else BAD
    end = at
    while ord("0") <= data[end] <= ord("9"):
        ids.data[first + end - at] = data[end]
        end += 1
    ids.offsets[row + 1] = first + end - at
    is_plain = 0 < end - at <= _LONGEST_NUMBER and (data[at] != ord("0") or end == at + 1)
    return end if is_plain else BAD
