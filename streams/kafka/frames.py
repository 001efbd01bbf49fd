"""The frame around what workers write for one another: a typed header, then any bytes.

A frame is four bytes of magic, the version (u16), the header's length (u32), the header as JSON,
the payload, and the CRC-32 of all that. Numbers are little-endian.
"""

import struct
import zlib
from typing import Generic, TypeVar

import msgspec

from streams.errors import RiffleError

_Header = TypeVar("_Header", bound=msgspec.Struct)
_PREFIX = struct.Struct("<4sHI")
_CHECKSUM = struct.Struct("<I")


class DamagedError(RiffleError):
    """These are not the bytes that were written."""


class TooNewError(RiffleError):
    """A later Riffle wrote these bytes."""


class Frame(Generic[_Header]):
    def __init__(self, magic: bytes, version: int, header: type[_Header]) -> None:
        self._magic = magic
        self._version = version
        self._decoder = msgspec.json.Decoder(header)

    def seal(self, header: _Header, *payload: bytes) -> bytes:
        written = msgspec.json.encode(header)
        parts = [_PREFIX.pack(self._magic, self._version, len(written)), written, *payload]
        checksum = 0
        for part in parts:
            checksum = zlib.crc32(part, checksum)
        return b"".join([*parts, _CHECKSUM.pack(checksum)])

    def fits(self, data: bytes) -> bool:
        """Whether these bytes claim to be a frame of this very version."""
        return data.startswith(_PREFIX.pack(self._magic, self._version, 0)[:6])

    def open(self, data: bytes) -> tuple[_Header, memoryview]:
        if len(data) < _PREFIX.size + _CHECKSUM.size or not data.startswith(self._magic):
            raise DamagedError("it does not begin as it should")
        body = memoryview(data)[: -_CHECKSUM.size]
        if _CHECKSUM.unpack_from(data, len(body))[0] != zlib.crc32(body):
            raise DamagedError("its checksum does not match")
        _, version, size = _PREFIX.unpack_from(body)
        if version > self._version:
            raise TooNewError(
                f"a newer Riffle wrote it in format {version}, and this one reads formats up to "
                f"{self._version}"
            )
        end = _PREFIX.size + size
        try:
            return self._decoder.decode(body[_PREFIX.size : end]), body[end:]
        except msgspec.DecodeError as error:
            raise DamagedError(f"its header is not valid: {error}") from None
