"""Messages that are one line of plain text."""

import re
from typing import Any

from streams.errors import InputError
from streams.formats.messages.mapping import FieldMapping
from streams.formats.messages.values import shown
from streams.formats.numbers import NUMBER
from streams.kinds import Kind

_SEPARATORS = "\t,;|"
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")
_COMMENT = re.compile(r"[#%]+(\s|$)")
_MARKUP = ('"', "'", "[", "{", "}", "]", "<")


def as_utf8(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("the message is not UTF-8") from None


def read_line(data: bytes, kind: Kind, mapping: FieldMapping) -> dict[str, Any]:
    """A line as the object that `mapping` reads. A path that is a number names a column, from 1.

    >>> read_line(b"whole milk, tea", "baskets", FieldMapping())
    {'items': ['whole milk', 'tea']}
    """
    text = as_utf8(data)
    if kind == "documents":
        return {mapping.names["text"]: text}
    line = text.strip(" \t\r\n")
    if _CONTROL.search(line):
        raise InputError(f"expected JSON or one line of text, found {shown(line)}")
    if _COMMENT.match(line):
        raise InputError(f"expected a record, found the comment {shown(line)}")
    fields = _split(line)
    if kind == "baskets":
        return {mapping.names["items"]: list(filter(None, fields))}
    if mapping.names["src"].isdecimal():
        return {str(column): field or None for column, field in enumerate(fields, 1)}
    if line.startswith(_MARKUP):
        raise InputError(f"expected a JSON object or two vertex ids, found {shown(line)}")
    # Numbers after the ids go unused, as in a file. Anything else there is no edge list.
    if len(fields) < 2 or not all(map(NUMBER.fullmatch, fields[2:])):
        count = "1 field" if len(fields) == 1 else f"{len(fields)} fields"
        raise InputError(f"expected two vertex ids, found {count} ({shown(line)})")
    return {mapping.names["src"]: fields[0], mapping.names["dst"]: fields[1]}


def _split(line: str) -> list[str]:
    for separator in _SEPARATORS:
        if separator in line:
            return [field.strip(" ") for field in line.split(separator)]
    return list(filter(None, line.split(" ")))
