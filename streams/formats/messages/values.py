"""One JSON or Avro value as an id, a weight, a time, a list of items or a text."""

import re
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import UUID

import msgspec
import numpy as np

from streams.errors import InputError
from streams.formats import records
from streams.formats.limits import MAX_JSON_DEPTH
from streams.formats.numbers import NUMBER

_DECODER = msgspec.json.Decoder()
_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_NOT_FINITE = re.compile(rb"[:,\[] ?-?(NaN|Infinity)\b")
_LONGEST_SHOWN = 60


def parse_json(data: bytes) -> Any:
    """Strict JSON: no NaN and no lone surrogate. Of two equal keys the last one counts."""
    if data.count(b"[") + data.count(b"{") > MAX_JSON_DEPTH and _depth(data) > MAX_JSON_DEPTH:
        raise InputError(f"JSON may be nested {MAX_JSON_DEPTH} deep, and this is deeper")
    try:
        return _DECODER.decode(data)
    except UnicodeDecodeError:
        raise InputError("the message is not UTF-8") from None
    except msgspec.DecodeError as error:
        cause = str(error).removeprefix("JSON is malformed: ")
        if cause.startswith("invalid character") and _NOT_FINITE.search(data):
            cause += ". JSON has no NaN or Infinity: write null"
        raise InputError(f"invalid JSON: {cause}") from None


def is_utf8(data: bytes | bytearray | memoryview) -> bool:
    try:
        str(data, "utf-8")
    except UnicodeDecodeError:
        return False
    return True


def as_id(value: Any, field: str) -> str:
    """The text of an id.

    >>> [as_id(value, "src") for value in (7, 7.0, "7", "007", 2**64)]
    ['7', '7', '7', '007', '18446744073709551616']
    """
    if type(value) in (str, int, UUID):
        text = str(value)
    elif _is_whole(value):
        text = str(int(value))
    elif isinstance(value, float):
        raise unexpected(field, "a whole number that is exact, or else in quotes", value)
    else:
        raise unexpected(field, "an integer or a string", value)
    if not text or records.is_too_long(text):
        raise unexpected(field, records.EXPECTED_ID, value)
    return text


def as_items(value: Any, field: str) -> list[str]:
    if not isinstance(value, list):
        raise unexpected(field, "a list of ids", value)
    if records.is_large_basket(len(value)):
        raise InputError(records.basket_too_large(len(value)))
    if set(map(type, value)) <= {str, int}:
        items = list(map(str, value))
        if records.surely_fit(items):
            return items
    return [as_id(item, f"{field}[{index}]") for index, item in enumerate(value)]


def as_text(value: Any, field: str) -> str:
    if not isinstance(value, str):
        raise unexpected(field, "a string", value)
    if records.is_large_text(value):
        raise InputError(records.DOCUMENT_TOO_LARGE)
    return value


def as_weight(value: Any, field: str) -> float:
    if type(value) in (float, int, Decimal) or (type(value) is str and NUMBER.fullmatch(value)):
        # By way of text, as an integer too large for a float then gives infinity, not an error.
        weight = float(str(value))
        if records.is_weight(weight):
            return weight
    raise unexpected(field, records.EXPECTED_WEIGHT, value)


def as_time(value: Any, field: str) -> str:
    """A time in the text form that `times.from_strings` reads, or refuses, a column at a time."""
    if isinstance(value, date):
        return value.isoformat()
    if type(value) in (int, float, str, Decimal):
        return str(value)
    raise unexpected(field, records.EXPECTED_TIME, value)


def unexpected(field: str, expected: str, value: Any) -> InputError:
    if value is None:
        return InputError(f'"{field}" is missing or null: expected {expected}')
    return InputError(f'"{field}": {records.unexpected(expected, shown(value))}')


def shown(value: Any) -> str:
    """The start of a value, as JSON, for a message."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = msgspec.json.encode(value).decode()
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "..."


def _is_whole(value: Any) -> bool:
    if isinstance(value, float):
        return records.is_exact_whole(value)
    return isinstance(value, Decimal) and value == int(value)


def _depth(data: bytes) -> int:
    """How deeply brackets nest outside strings."""
    text = np.frombuffer(_ESCAPE.sub(b"", data), np.uint8)
    in_string = np.logical_xor.accumulate(text == ord('"'))
    folded = text[~in_string] | 0x20  # Square brackets become braces.
    brackets = folded[(folded == ord("{")) | (folded == ord("}"))]
    steps = np.where(brackets == ord("{"), np.int8(1), np.int8(-1))
    return int(np.cumsum(steps, dtype=np.int32).max(initial=0))
