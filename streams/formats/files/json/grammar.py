"""JSON within one line, for kernels. Each function gives the place after what it read, or BAD."""

import numpy as np

from algorithms.core.arrays import Bytes
from algorithms.core.compiled import inlined

BAD, QUOTE = -1, ord('"')

_BACKSLASH, _DEEPEST = ord("\\"), 60
_ESCAPED = np.zeros(256, np.uint8)
_ESCAPED[list(b'"\\/bfnrt')] = list(b'"\\/\b\f\n\r\t')
_HEX = np.full(256, -(2**16), np.int64)
_HEX[list(b"0123456789abcdefABCDEF")] = [*range(16), *range(10, 16)]
_WORDS = np.frombuffer(b"true\0false\0null\0", np.uint8).copy()


@inlined
def past_space(data: Bytes, at: int) -> int:
    while data[at] == ord(" ") or data[at] == ord("\t") or data[at] == ord("\r"):
        at += 1
    return at


@inlined
def past_string(data: Bytes, at: int) -> int:
    if data[at] != QUOTE:
        return BAD
    at += 1
    while data[at] != QUOTE:
        if data[at] < ord(" "):
            return BAD
        at = _escape(data, at)[0] if data[at] == _BACKSLASH else at + 1
        if at == BAD:
            return BAD
    return at + 1


@inlined
def unescape(data: Bytes, at: int, into: Bytes, to: int) -> tuple[int, int]:
    """Copy a string as UTF-8. It also gives where the copy ends."""
    if data[at] != QUOTE:
        return BAD, to
    at += 1
    while data[at] != QUOTE:
        if data[at] < ord(" "):
            return BAD, to
        if data[at] != _BACKSLASH:
            into[to] = data[at]
            at, to = at + 1, to + 1
            continue
        at, code = _escape(data, at)
        if at == BAD:
            return BAD, to
        more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
        into[to] = (0xFF80 >> more & 0xFF if more else 0) | code >> 6 * more
        for place in range(1, more + 1):
            into[to + place] = 0x80 | code >> 6 * (more - place) & 0x3F
        to += more + 1
    return at + 1, to


@inlined
def past_value(data: Bytes, at: int) -> int:
    depth = objects = 0  # A bit of `objects` for each open bracket says whether it is an object's.
    while True:
        is_object = data[at] == ord("{")
        if is_object or data[at] == ord("["):
            closer, at = data[at] + 2, past_space(data, at + 1)
            if data[at] != closer:
                depth, objects = depth + 1, 2 * objects + is_object
                at = _past_key(data, at) if is_object else at
                if at == BAD or depth > _DEEPEST:
                    return BAD
                continue
            at += 1
        else:
            at = _past_scalar(data, at)
        while at != BAD and depth:
            at = past_space(data, at)
            if data[at] != (ord("}") if objects & 1 else ord("]")):
                break
            at, depth, objects = at + 1, depth - 1, objects >> 1
        if at == BAD or not depth:
            return at
        if data[at] != ord(","):
            return BAD
        at = past_space(data, at + 1)
        at = _past_key(data, at) if objects & 1 else at
        if at == BAD:
            return BAD


@inlined
def _past_key(data: Bytes, at: int) -> int:
    end = past_string(data, at)
    if end == BAD or data[past_space(data, end)] != ord(":"):
        return BAD
    return past_space(data, past_space(data, end) + 1)


@inlined
def _past_scalar(data: Bytes, at: int) -> int:
    if data[at] == QUOTE:
        return past_string(data, at)
    for word in (0, 5, 11):
        same = 0
        while _WORDS[word + same] and data[at + same] == _WORDS[word + same]:
            same += 1
        if not _WORDS[word + same]:
            return at + same
    at += data[at] == ord("-")
    at = at + 1 if data[at] == ord("0") else _past_digits(data, at)
    if at != BAD and data[at] == ord("."):
        at = _past_digits(data, at + 1)
    if at != BAD and data[at] | 0x20 == ord("e"):
        at = _past_digits(data, at + 1 + (data[at + 1] == ord("+") or data[at + 1] == ord("-")))
    return at


@inlined
def _past_digits(data: Bytes, start: int) -> int:
    at = start
    while ord("0") <= data[at] <= ord("9"):
        at += 1
    return at if at > start else BAD


@inlined
def _escape(data: Bytes, at: int) -> tuple[int, int]:
    """It also gives the code point. Half of a surrogate pair is none."""
    if data[at + 1] != ord("u"):
        return at + 2 if _ESCAPED[data[at + 1]] else BAD, np.int64(_ESCAPED[data[at + 1]])  # type: ignore[return-value]
    code = _hex(data, at + 2)
    if not 0xD800 <= code < 0xE000:
        return at + 6 if code >= 0 else BAD, code
    is_paired = code < 0xDC00 and data[at + 6] == _BACKSLASH and data[at + 7] == ord("u")
    low = _hex(data, at + 8) - 0xDC00
    return at + 12 if is_paired and 0 <= low < 0x400 else BAD, 0x10000 + (code - 0xD800 << 10) + low


@inlined
def _hex(data: Bytes, at: int) -> int:
    code = 0
    for place in range(at, at + 4):
        code = 16 * code + _HEX[data[place]]
    return code
