"""Kernels that find the fields of the commonest messages: a flat JSON object, or `u v`.

They decide nothing. A message that is unusual in any way, or bad, is passed over and left to
`reader`. Each message in the buffer is followed by a zero byte, at which every loop here stops.
"""

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Bytes, Ints
from algorithms.core.compiled import bare_kernel
from algorithms.core.ids import span_key
from streams.formats.limits import MAX_BASKET_ITEMS
from streams.formats.numbers import is_digit
from streams.kinds import MAX_STREAM_NAME

SRC, DST, WEIGHT, TIME, OP, STREAM, ID, ITEMS = range(8)
SCANNED = ("src", "dst", "weight", "time", "op", "stream", "id", "items")
"""The fields that are found, in the order of their indices."""

_OTHER = len(SCANNED)
_FAILED = -1
_STRING, _INTEGER, _FRACTION, _LITERAL = range(4)
_TRUE, _FALS, _NULL = (int.from_bytes(word, "big") for word in (b"true", b"fals", b"null"))
_LONGEST_NUMBER = 40
_LONGEST_FIELD = MAX_STREAM_NAME
_QUOTE, _BACKSLASH, _SPACE, _TAB = b'"\\ \t'


class Spans(NamedTuple):
    """Field f of message m is from `starts[f, m]` to `ends[f, m]`. An absent one ends at 0."""

    starts: Ints
    ends: Ints
    items: Ints
    """How many items each message lists."""
    found: Bools
    """The messages that were understood."""


@bare_kernel
def scan(data: Bytes, offsets: Ints, names: Ints, lines: bool, spans: Spans) -> None:
    """`names` holds the key of each field's name. Plain lines are read only if `lines` is set."""
    for message in range(len(spans.found)):
        at = _past_space(data, offsets[message])
        if data[at] == ord("{"):
            at = _scan_object(data, at, names, spans, message)
        else:
            at = _scan_line(data, at, spans, message) if lines else _FAILED
        spans.found[message] = at != _FAILED and _past_space(data, at) == offsets[message + 1] - 1


@bare_kernel
def find_items(data: Bytes, lists: Ints, offsets: Ints, starts: Ints, ends: Ints) -> None:
    """The span of each item, in the lists that `scan` found to begin at these positions."""
    for basket in range(len(lists)):
        at = lists[basket]
        for item in range(offsets[basket], offsets[basket + 1]):
            starts[item], ends[item], at = _scan_field(data, _past_space(data, at + 1), ITEMS)


@bare_kernel
def _scan_object(data: Bytes, at: int, names: Ints, spans: Spans, message: int) -> int:
    while True:
        field, at = _scan_name(data, _past_space(data, at + 1), names)
        if at == _FAILED:
            return _FAILED
        if field == ITEMS:
            spans.starts[ITEMS, message] = at
            spans.items[message], at = _scan_list(data, at)
            spans.ends[ITEMS, message] = at
        else:
            start, end, at = _scan_field(data, at, field)
            if field != _OTHER:
                spans.starts[field, message], spans.ends[field, message] = start, end
        if at == _FAILED or data[at] != ord(","):
            return _past_closing(data, at, ord("}"))


@bare_kernel
def _scan_list(data: Bytes, at: int) -> tuple[int, int]:
    """The length of a list of ids that is not empty, and the position of what follows it."""
    if data[at] != ord("["):
        return 0, _FAILED
    for count in range(1, MAX_BASKET_ITEMS + 1):
        at = _scan_field(data, _past_space(data, at + 1), ITEMS)[2]
        if at == _FAILED or data[at] != ord(","):
            return count, _past_closing(data, at, ord("]"))
    return 0, _FAILED


@bare_kernel
def _scan_field(data: Bytes, at: int, field: int) -> tuple[int, int, int]:
    """The span of a scalar inside any quotes, and the position of what follows it."""
    form, after = _scan_value(data, at)
    start, end = (at + 1, after - 1) if form == _STRING else (at, after)
    fits = field == _OTHER or (_suits(field, form) and 0 < end - start <= _LONGEST_FIELD)
    return start, end, _past_space(data, after) if after != _FAILED and fits else _FAILED


@bare_kernel
def _scan_name(data: Bytes, at: int, names: Ints) -> tuple[int, int]:
    """Which field `"name":` introduces, and where its value begins."""
    end = _past_string(data, at) if data[at] == _QUOTE else _FAILED
    # Debezium marks a deleted row with a field whose name begins with two underscores.
    if end <= at + 2 or (data[at + 1] == ord("_") and data[at + 2] == ord("_")):
        return _OTHER, _FAILED
    key, field = span_key(data, at + 1, end - 1)[0], 0
    while field < _OTHER and names[field] != key:
        field += 1
    colon = _past_space(data, end)
    return field, _past_space(data, colon + 1) if data[colon] == ord(":") else _FAILED


@bare_kernel
def _scan_value(data: Bytes, at: int) -> tuple[int, int]:
    """The form of a scalar, and the position after it."""
    if data[at] == _QUOTE:
        return _STRING, _past_string(data, at)
    if data[at] >= ord("a"):
        return _LITERAL, _past_literal(data, at)
    first = at + 1 if data[at] == ord("-") else at
    end = _past_digits(data, first)
    form = _INTEGER if first == at or data[first] != ord("0") else _FRACTION  # -0 is not an id.
    if end == first or (data[first] == ord("0") and end > first + 1):
        return form, _FAILED
    if data[end] == ord(".") and is_digit(data[end + 1]):
        form, end = _FRACTION, _past_digits(data, end + 1)
    return form, end if end - at <= _LONGEST_NUMBER else _FAILED


@bare_kernel
def _suits(field: int, form: int) -> bool:
    if form == _STRING:
        return field != WEIGHT
    return form == _INTEGER or (form == _FRACTION and field in (WEIGHT, TIME))


@bare_kernel
def _scan_line(data: Bytes, at: int, spans: Spans, message: int) -> int:
    middle = _past_word(data, at)
    if middle == _FAILED or not (data[middle] in (_SPACE, _TAB) or data[middle] == ord(",")):
        return _FAILED
    end = _past_word(data, middle + 1)
    spans.starts[SRC, message], spans.ends[SRC, message] = at, middle
    spans.starts[DST, message], spans.ends[DST, message] = middle + 1, end
    return end


@bare_kernel
def _past_closing(data: Bytes, at: int, bracket: int) -> int:
    return _past_space(data, at + 1) if at != _FAILED and data[at] == bracket else _FAILED


@bare_kernel
def _past_word(data: Bytes, start: int) -> int:
    """Past letters, digits and `-./:_`."""
    at = start
    while (
        ord("-") <= data[at] <= ord(":")
        or ord("a") <= data[at] | 0x20 <= ord("z")
        or data[at] == ord("_")
    ):
        at += 1
    return at if 0 < at - start <= _LONGEST_FIELD else _FAILED


@bare_kernel
def _past_string(data: Bytes, at: int) -> int:
    """Past a string that has no escapes."""
    at += 1
    while data[at] >= _SPACE and data[at] != _QUOTE and data[at] != _BACKSLASH:
        at += 1
    return at + 1 if data[at] == _QUOTE else _FAILED


@bare_kernel
def _past_literal(data: Bytes, start: int) -> int:
    word, at = np.int64(0), start
    while at < start + 4 and data[at]:
        word, at = word << 8 | np.int64(data[at]), at + 1
    if word == _FALS and data[at] == ord("e"):
        return at + 1
    return at if word in (_TRUE, _NULL) else _FAILED


@bare_kernel
def _past_digits(data: Bytes, at: int) -> int:
    while is_digit(data[at]):
        at += 1
    return at


@bare_kernel
def _past_space(data: Bytes, at: int) -> int:
    while data[at] == _SPACE or data[at] == _TAB or data[at] == ord("\n") or data[at] == ord("\r"):
        at += 1
    return at
