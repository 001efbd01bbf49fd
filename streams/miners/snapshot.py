"""A saved state as bytes.

    "RIFFLE" | CRC-32 of the rest: u32 | version: u16 | length of the tree: u64 | tree | arrays

Numbers are little-endian. The tree is MessagePack, in which each array is an extension of type 1
that holds `[dtype, shape, offset]`. The tree and each array are padded to a multiple of 8 bytes.
"""

import struct
import zlib
from typing import Any

import msgspec
import numpy as np

from algorithms.core.arrays import State
from streams.errors import RiffleError
from streams.miners.migrations import VERSION, migrated

_MAGIC = b"RIFFLE"
_SEAL = struct.Struct("<6sI")
_HEAD = struct.Struct("<HQ")
_TREE = _SEAL.size + _HEAD.size
_ARRAY = 1


class DamagedSnapshotError(RiffleError):
    """These bytes are not a whole snapshot."""


class NewerSnapshotError(RiffleError):
    """A later release of Riffle wrote this snapshot."""


def encode(state: State) -> bytes:
    pieces: list[Any] = []
    size = 0

    def place(value: object) -> object:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise TypeError(f"a state cannot hold {value!r}")
        array = np.ascontiguousarray(value, value.dtype.newbyteorder("<"))
        entry = msgspec.msgpack.encode([array.dtype.str, value.shape, size])
        pieces.extend([array.reshape(-1).view(np.uint8), _padding(array.nbytes)])
        size += array.nbytes + len(pieces[-1])
        return msgspec.msgpack.Ext(_ARRAY, entry)

    tree = msgspec.msgpack.encode(state, enc_hook=place)
    front = [_HEAD.pack(VERSION, len(tree)), tree, _padding(_TREE + len(tree))]
    checksum = 0
    for piece in (*front, *pieces):
        checksum = zlib.crc32(piece, checksum)
    return b"".join([_SEAL.pack(_MAGIC, checksum), *front, *pieces])


def decode(data: bytes) -> State:
    """The state in today's form, whichever release wrote it."""
    if len(data) < _TREE or data[: len(_MAGIC)] != _MAGIC:
        raise DamagedSnapshotError("it does not begin as a Riffle snapshot does")
    version, length = _HEAD.unpack_from(data, _SEAL.size)
    view = memoryview(data)
    if zlib.crc32(view[_SEAL.size :]) != _SEAL.unpack_from(data)[1]:
        raise DamagedSnapshotError("its checksum does not match: it is cut short or altered")
    if version > VERSION:
        raise NewerSnapshotError(
            f"it has format version {version}, and this Riffle reads up to {VERSION}. "
            "Run the release that wrote it, or a later one."
        )
    end = _TREE + length
    arrays = view[end + len(_padding(end)) :]

    def array(code: int, entry: memoryview) -> object:
        dtype, shape, offset = msgspec.msgpack.decode(entry)
        stored = np.frombuffer(arrays, np.dtype(dtype), int(np.prod(shape)), offset)
        return stored.reshape(shape).astype(stored.dtype.newbyteorder("="))

    try:
        state = msgspec.msgpack.decode(view[_TREE:end], type=dict, ext_hook=array)
    except (msgspec.DecodeError, ValueError, TypeError) as error:
        raise DamagedSnapshotError(f"its contents make no sense: {error}") from None
    return migrated(state, version)


def _padding(length: int) -> bytes:
    return bytes(-length % 8)
