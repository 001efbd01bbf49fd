"""Ids of vertices, items and documents, and the 64-bit keys that sketches know them by.

An id is text. One that is the plain decimal form of a signed 64-bit integer has that integer as
its key, so `7` and `"7"` are one id. Any other, such as `"007"`, has a 64-bit hash as its key:
among n such ids, two share a key with probability about n² / 2⁶⁵.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from algorithms.core.arrays import Bools, Bytes, Ints, offsets_of
from algorithms.core.compiled import bare_kernel
from algorithms.core.hashing import hash_bytes
from algorithms.core.texts import Texts

_ZERO, _MINUS = ord("0"), ord("-")


@dataclass(frozen=True, eq=False)
class Ids:
    """A column of ids.

    >>> ids = Ids.of([7, "7", "007"])
    >>> ids.tolist(), (ids.keys == 7).tolist()
    (['7', '7', '007'], [True, True, False])
    """

    keys: Ints
    texts: Texts | None = None
    """Row for row, the text of each id that is not an integer. None when all are integers."""

    @staticmethod
    def of(values: IdsLike) -> Ids:
        if isinstance(values, Ids):
            return values
        if isinstance(values, str | bytes):
            raise TypeError(f"expected a sequence of ids, found the single value {values!r}")
        if isinstance(values, np.ndarray):
            if values.ndim != 1:
                raise ValueError(f"expected one column of ids, found shape {values.shape}")
            if values.dtype.kind in "iu" and np.can_cast(values.dtype, np.int64):
                return Ids(np.ascontiguousarray(values, np.int64))
            values = values.tolist()
        return _from_list(list(values))

    @staticmethod
    def from_texts(texts: Texts) -> Ids:
        return Ids.from_spans(texts.data, texts.offsets[:-1], texts.offsets[1:])

    @staticmethod
    def from_spans(data: Bytes, starts: Ints, ends: Ints) -> Ids:
        """The ids spelled by each `data[starts[i]:ends[i]]`, which is UTF-8."""
        if (ends <= starts).any():
            raise ValueError(f"id {int(np.argmax(ends <= starts))} is empty")
        keys, is_text = np.empty(len(starts), np.int64), np.empty(len(starts), np.bool_)
        _keys_of(data, starts, ends, keys, is_text)
        if not is_text.any():
            return Ids(keys)
        return Ids(keys, Texts.from_spans(data, starts, np.where(is_text, ends, starts)))

    @staticmethod
    def numbered(prefix: str, *numbers: Ints) -> Ids:
        """Ids made from positions: the prefix, then the row's numbers joined by dots.

        >>> Ids.numbered("orders.csv:", np.array([9, 10]), np.array([0, 1])).tolist()
        ['orders.csv:9.0', 'orders.csv:10.1']
        """
        head = np.frombuffer(bytearray(prefix.encode()), np.uint8)
        columns = np.column_stack(numbers).astype(np.int64)
        digits = 1 + np.searchsorted(10 ** np.arange(1, 19), columns, side="right")
        offsets = offsets_of(len(head) + len(numbers) - 1 + digits.sum(axis=1))
        data = np.empty(offsets[-1], np.uint8)
        _spell(head, columns, offsets, data)
        return Ids.from_texts(Texts(data, offsets))

    @staticmethod
    def concat(columns: Sequence[Ids]) -> Ids:
        keys = np.concatenate([column.keys for column in columns])
        if all(column.texts is None for column in columns):
            return Ids(keys)
        return Ids(keys, Texts.concat([ids.text_column() for ids in columns]))

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def nbytes(self) -> int:
        return self.keys.nbytes + (self.texts.nbytes if self.texts else 0)

    def text_column(self) -> Texts:
        """`texts`, with a row for every id even when all are integers."""
        return self.texts or Texts.empty(len(self))

    def take(self, rows: Ints) -> Ids:
        return Ids(self.keys[rows], self.texts.take(rows) if self.texts else None)

    def tolist(self) -> list[str]:
        numbers = self.keys.tolist()
        if self.texts is None:
            return list(map(str, numbers))
        return [text or str(key) for text, key in zip(self.texts.tolist(), numbers, strict=True)]


IdsLike: TypeAlias = Ids | NDArray[Any] | Iterable[int | str]


def key_of(value: int | str) -> int:
    """The key of one id."""
    return int(Ids.of([value]).keys[0])


def _from_list(values: list[Any]) -> Ids:
    """No Python runs for each id when all are strings, or all are integers."""
    with suppress(TypeError):
        data = np.frombuffer(bytearray("\0".join([*values, ""]), "utf-8"), np.uint8)
        ends = np.flatnonzero(data == 0)
        if len(ends) == len(values):
            return Ids.from_spans(data, np.append(0, ends + 1)[:-1], ends)
    if set(map(type, values)) == {int}:
        with suppress(OverflowError):
            return Ids(np.array(values, np.int64))
    return Ids.from_texts(Texts.of(map(_as_text, values)))


def _as_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
        raise TypeError(f"an id is an integer or a string, found {value!r}")
    return str(value)


@bare_kernel
def span_key(data: Bytes, start: int, end: int) -> tuple[np.int64, bool]:
    """The key of the id in `data[start:end]`, which is not empty, and whether it is a hash."""
    negative = data[start] == _MINUS
    first = start + 1 if negative else start
    plain = 0 < end - first <= 19 and (data[first] != _ZERO or end - start == 1)
    magnitude = np.uint64(0)
    while plain and first < end:
        digit = np.uint64(np.int64(data[first]) - _ZERO)
        plain = bool(digit <= np.uint64(9))
        magnitude = magnitude * np.uint64(10) + digit
        first += 1
    if plain and magnitude <= np.uint64(2**63 - 1) + np.uint64(negative):
        return np.int64(np.uint64(0) - magnitude if negative else magnitude), False
    return np.int64(hash_bytes(data, start, end)), True


@bare_kernel
def _keys_of(data: Bytes, starts: Ints, ends: Ints, keys: Ints, is_text: Bools) -> None:
    for row in range(len(starts)):
        keys[row], is_text[row] = span_key(data, starts[row], ends[row])


@bare_kernel
def _spell(head: Bytes, columns: Ints, offsets: Ints, data: Bytes) -> None:
    for row in range(len(columns)):
        for i in range(len(head)):
            data[offsets[row] + i] = head[i]
        at = offsets[row + 1] - 1
        for column in range(columns.shape[1] - 1, -1, -1):
            number = columns[row, column]
            while True:
                data[at] = _ZERO + number % 10
                at, number = at - 1, number // 10
                if number == 0:
                    break
            if column:
                data[at] = ord(".")
                at -= 1
