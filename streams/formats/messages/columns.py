"""The column encodings of a packed message, which docs/messages.md specifies."""

import numpy as np

from algorithms.core.arrays import Bools, Bytes, Floats, Ints, offsets_of
from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from streams.errors import InputError
from streams.formats.messages.values import is_utf8
from streams.formats.runs import interleave

_WIDTHS = (1, 2, 4, 8)
_ALL_INTEGERS, _SOME_TEXT = 0, 1


def integer_width(values: Ints) -> int:
    """The fewest bytes that hold each of these."""
    reach = max(int(values.max()), ~int(values.min())) if len(values) else 0
    return next(width for width in _WIDTHS if reach < 1 << (8 * width - 1))


def encode_integers(values: Ints) -> bytes:
    width = integer_width(values)
    return bytes([width]) + values.astype(f"<i{width}").tobytes()


def encode_floats(values: Floats) -> bytes:
    return values.astype("<f8").tobytes()


def encode_flags(values: Bools) -> bytes:
    return np.packbits(values, bitorder="little").tobytes()


def encode_texts(texts: Texts) -> bytes:
    return encode_integers(texts.lengths()) + texts.data.tobytes()


def encode_ids(ids: Ids) -> bytes:
    if ids.texts is None or not len(ids.texts.data):
        return bytes([_ALL_INTEGERS]) + encode_integers(ids.keys)
    integers = ids.keys[ids.texts.lengths() == 0]
    return bytes([_SOME_TEXT]) + encode_texts(ids.texts) + encode_integers(integers)


class ColumnReader:
    """Reads one column after another, and allocates nothing for bytes that are not there."""

    def __init__(self, data: bytes, start: int) -> None:
        self._rest = memoryview(data)[start:]

    @property
    def unread(self) -> int:
        return len(self._rest)

    def raw(self, size: int) -> memoryview:
        if size > self.unread:
            raise InputError(f"a column needs {size:,} bytes, but {self.unread:,} are left")
        taken, self._rest = self._rest[:size], self._rest[size:]
        return taken

    def integers(self, count: int) -> Ints:
        width = self.raw(1)[0]
        if width not in _WIDTHS:
            raise InputError(f"integers are 1, 2, 4 or 8 bytes wide, found {width}")
        return np.frombuffer(self.raw(count * width), f"<i{width}").astype(np.int64)

    def floats(self, count: int) -> Floats:
        return np.frombuffer(self.raw(count * 8), "<f8").astype(np.float64)

    def flags(self, count: int) -> Bools:
        packed = np.frombuffer(self.raw((count + 7) // 8), np.uint8)
        return np.unpackbits(packed, count=count, bitorder="little").view(np.bool_)

    def offsets(self, count: int) -> Ints:
        """The offsets of `count` runs, from their lengths."""
        lengths = self.integers(count)
        # An element takes a byte at least. Holding to that also keeps the sum from overflowing.
        if ((lengths < 0) | (lengths > self.unread)).any():
            raise InputError("a length is negative or reaches past the end of the message")
        return offsets_of(lengths)

    def texts(self, count: int) -> Texts:
        offsets = self.offsets(count)
        data = np.frombuffer(self.raw(int(offsets[-1])), np.uint8).copy()
        if not _are_texts(data, offsets):
            raise InputError("a text is not valid UTF-8")
        return Texts(data, offsets)

    def ids(self, count: int) -> Ids:
        form = self.raw(1)[0]
        if form == _ALL_INTEGERS:
            return Ids(self.integers(count))
        if form != _SOME_TEXT:
            raise InputError(f"a column of ids has form 0 or 1, found {form}")
        texts = self.texts(count)
        is_text = texts.lengths() > 0
        starts, ends = texts.offsets[:-1][is_text], texts.offsets[1:][is_text]
        # Keys never travel: deriving them here makes "7" the same id as 7 whoever wrote it.
        spelled = Ids.from_spans(texts.data, starts, ends)
        if is_text.all():
            self.integers(0)
            return spelled
        return interleave(is_text, spelled, Ids(self.integers(count - len(spelled))))


def _are_texts(data: Bytes, offsets: Ints) -> bool:
    """Whether the whole is UTF-8, and no row begins in the middle of a character."""
    firsts = data[offsets[offsets < len(data)]]
    return is_utf8(data.data) and not (firsts & 0xC0 == 0x80).any()
