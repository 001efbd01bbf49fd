"""The kernel that finds the fields in delimited text.

It follows RFC 4180, and also trims blanks around fields and drops rows that hold nothing. The
buffer always ends in LF, which is what stops every scan.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Bytes, Ints
from algorithms.core.compiled import bare_kernel
from streams.formats.limits import MAX_DOCUMENT_BYTES
from streams.formats.numbers import is_digit

NO_INTEGER = -1

_LF, _TAB, _SPACE, _QUOTE, _ZERO = map(ord, '\n\t "0')
_MAX_DIGITS = 18
_BLANK, _ENDS_FIELD, _ALWAYS_COMMENT, _COMMENT_IF_ALONE = 1, 2, 4, 8
_RUNS_ON, _BROKEN = -1, -2


class Dialect(NamedTuple):
    classes: Bytes
    """What each byte means."""
    by_blanks: bool
    has_bare_quotes: bool
    """Whether a quote that encloses no field is text, as in most files split at tabs."""
    keeps_empty_rows: bool

    @staticmethod
    def of(
        delimiter: str, comments: str = "", lone_comments: str = "", keeps_empty_rows: bool = False
    ) -> Dialect:
        """A space as the delimiter stands for any run of spaces and tabs.

        A line that begins with one of `comments` is a comment. So is one that begins with one of
        `lone_comments` and then a blank or the same again, which leaves `#python` an id.
        """
        classes = np.zeros(256, np.uint8)
        classes[list(lone_comments.encode())] = _COMMENT_IF_ALONE
        classes[list(comments.encode())] = _ALWAYS_COMMENT
        classes[[_SPACE, _TAB]] = _BLANK | (_ENDS_FIELD if delimiter == " " else 0)
        classes[[_LF] if delimiter == " " else [_LF, ord(delimiter)]] = _ENDS_FIELD
        return Dialect(classes, delimiter == " ", delimiter == "\t", keeps_empty_rows)


class Fields(NamedTuple):
    starts: Ints
    ends: Ints
    integers: Ints
    """The value of each field that is plain digits, or else NO_INTEGER."""
    offsets: Ints
    lines: Ints
    broken: Bools


class Stop(NamedTuple):
    position: int
    line: int
    comment_line: int


class Splitter:
    """Keeps its buffers from one call to the next, as fresh pages cost more than the splitting.

    So the spans and integers that a call returns are good only until the next.
    """

    def __init__(self, dialect: Dialect) -> None:
        self._dialect, self._room = dialect, _room_for(0)

    def split(self, data: Bytes, line: int, is_last: bool) -> tuple[Fields, Stop]:
        """Find the fields of `data`, whose quoted fields are unescaped in place."""
        # No field is smaller than its delimiter. Pages that are never written cost nothing.
        if len(self._room.starts) <= len(data):
            self._room = _room_for(len(data) + len(data) // 8 + 1)
        rows, *stop = _split(data, line, self._dialect, is_last, self._room)
        starts, ends, integers, offsets, lines, broken = self._room
        cells = slice(offsets[rows])
        by_row = offsets[: rows + 1].copy(), lines[:rows].copy(), broken[:rows].copy()
        return Fields(starts[cells], ends[cells], integers[cells], *by_row), Stop(*stop)


def _room_for(cells: int) -> Fields:
    starts, ends, integers, offsets, lines = (np.empty(cells, np.int64) for _ in range(5))
    return Fields(starts, ends, integers, offsets, lines, np.empty(cells, np.bool_))


@bare_kernel
def _byte(data: Bytes, at: int) -> int:
    """An unsigned index spares the test for a negative one, in the hottest loops that we have."""
    return np.int64(data[np.uint64(at)])  # type: ignore[return-value]


@bare_kernel
def _skip_blanks(data: Bytes, at: int, classes: Bytes) -> int:
    while classes[_byte(data, at)] & _BLANK:
        at += 1
    return at


@bare_kernel
def _line_end(data: Bytes, at: int) -> int:
    while _byte(data, at) != _LF:
        at += 1
    return at


@bare_kernel
def _is_lone(data: Bytes, at: int) -> bool:
    return bool(data[at + 1] <= _SPACE or data[at + 1] == data[at])


@bare_kernel
def _is_comment(data: Bytes, at: int, classes: Bytes) -> bool:
    meaning = classes[_byte(data, at)]
    return bool(meaning == _ALWAYS_COMMENT or (meaning == _COMMENT_IF_ALONE and _is_lone(data, at)))


@bare_kernel
def _closing_quote(data: Bytes, opening: int, dialect: Dialect, is_last: bool) -> int:
    """The position of the quote that ends a field, or _RUNS_ON or _BROKEN."""
    at = opening + 1
    while at < len(data):
        if data[at] == _LF and dialect.by_blanks:
            return _BROKEN
        if data[at] == _QUOTE and data[at + 1] != _QUOTE:
            after = at + 1 if dialect.by_blanks else _skip_blanks(data, at + 1, dialect.classes)
            return at if dialect.classes[data[after]] & _ENDS_FIELD else _BROKEN
        at += 2 if data[at] == _QUOTE else 1
    return _BROKEN if is_last or at - opening > 2 * MAX_DOCUMENT_BYTES else _RUNS_ON


@bare_kernel
def _unescape(data: Bytes, start: int, end: int) -> tuple[int, int]:
    """Halve each pair of quotes. Returns the field's new end, and how many LFs it holds."""
    written, breaks = start, 0
    while start < end:
        byte = data[written] = data[start]
        breaks += byte == _LF
        written += 1
        start += 2 if byte == _QUOTE else 1
    return written, breaks


@bare_kernel
def _trim(data: Bytes, start: int, end: int) -> tuple[int, int]:
    while end > start and (_byte(data, end - 1) == _SPACE or _byte(data, end - 1) == _TAB):
        end -= 1
    while start < end and (_byte(data, start) == _SPACE or _byte(data, start) == _TAB):
        start += 1
    return start, end


@bare_kernel
def _bare_field(data: Bytes, start: int, classes: Bytes) -> tuple[int, int]:
    """Where a field without quotes ends, and its value. Most are integers: one pass does both."""
    at, value = start, 0
    while is_digit(_byte(data, at)):
        at, value = at + 1, 10 * value + _byte(data, at) - _ZERO
    is_plain = at == start + 1 or (0 < at - start <= _MAX_DIGITS and _byte(data, start) != _ZERO)
    while not classes[_byte(data, at)] & _ENDS_FIELD:
        at, is_plain = at + 1, False
    return at, value if is_plain else NO_INTEGER


@bare_kernel
def _split_row(
    data: Bytes, at: int, dialect: Dialect, is_last: bool, fields: Fields, cell: int
) -> tuple[int, int, int, int]:
    """Store a row's fields from `cell` on.

    Returns the position of its LF, the next free cell, the LFs inside it, and then how many bytes
    its fields hold, or _RUNS_ON or _BROKEN.
    """
    classes, breaks, size = dialect.classes, 0, 0
    while True:
        fields.integers[cell] = NO_INTEGER
        start, is_quoted = at, _byte(data, at) == _QUOTE
        closing = _closing_quote(data, at, dialect, is_last) if is_quoted else 0
        if closing > 0:
            end, inside = _unescape(data, start + 1, closing)
            start, end = _trim(data, start + 1, end)
            at, breaks = closing + 1, breaks + inside
        elif closing == _RUNS_ON or (closing == _BROKEN and not dialect.has_bare_quotes):
            at = _line_end(data, at)
            fields.starts[cell], fields.ends[cell] = start, at
            return at, cell + 1, breaks, closing
        else:
            at, fields.integers[cell] = _bare_field(data, at, classes)
            start, end = (start, at) if dialect.by_blanks else _trim(data, start, at)
        fields.starts[cell], fields.ends[cell] = start, end
        cell, size = cell + 1, size + end - start
        at = _skip_blanks(data, at, classes)
        if _byte(data, at) == _LF:
            return at, cell, breaks, size
        if not dialect.by_blanks:
            at = _skip_blanks(data, at + 1, classes)
        elif classes[_byte(data, at)] == _ALWAYS_COMMENT and _is_lone(data, at):
            return _line_end(data, at), cell, breaks, size


@bare_kernel
def _split(
    data: Bytes, line: int, dialect: Dialect, is_last: bool, fields: Fields
) -> tuple[int, int, int, int]:
    """Returns the number of rows, and then what makes a `Stop`."""
    position = rows = comment_line = fields.offsets[0] = 0
    while position < len(data):
        at = _skip_blanks(data, position, dialect.classes)
        if _is_comment(data, at, dialect.classes):
            position, comment_line, line = _line_end(data, at) + 1, line, line + 1
            continue
        first = fields.offsets[rows]
        at, cell, breaks, size = _split_row(data, at, dialect, is_last, fields, first)
        if size == _RUNS_ON:
            break
        if size or dialect.keeps_empty_rows:
            fields.lines[rows], fields.broken[rows] = line, size == _BROKEN
            fields.offsets[rows + 1] = cell if size else first
            rows += 1
        position, line = at + 1, line + breaks + 1
    return rows, position, line, comment_line
