"""What a router sends a miner: rows of one source, each with its position there."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec import Struct, msgpack, structs

from algorithms.core.arrays import Ints
from streams.batches import Batch, EdgeBatch
from streams.formats import zstd
from streams.formats.messages.packed import pack, split, unpack
from streams.kafka.frames import Frame
from streams.kafka.marks import Position, Source
from streams.kinds import Kind
from streams.miners.delivery import Delivery
from streams.miners.registry import MinerKey
from streams.settings.stream import StreamSettings

SHARD_MESSAGE_BYTES = 700_000
"""With its positions, this stays under the size that Kafka allows a message by default."""
_MOST_ROWS = 2**16


class Address(Struct, frozen=True, omit_defaults=True):
    """Names one miner."""

    kind: Kind
    stream: str
    shard: int = 0
    shards: int = 1

    @property
    def key(self) -> MinerKey:
        return MinerKey(self.stream, self.kind, self.shard if self.shards > 1 else None)

    def __str__(self) -> str:
        shard = f", shard {self.shard + 1} of {self.shards}" if self.shards > 1 else ""
        return f"stream {self.stream!r} ({self.kind}{shard})"


def addresses(kind: Kind, stream: str, settings: StreamSettings) -> list[Address]:
    """A stream's miners. Only a graph can have more than one."""
    shards = settings.shards if kind == "edges" else 1
    return [Address(kind, stream, shard, shards) for shard in range(shards)]


class ShardHeader(Struct, frozen=True):
    address: Address
    source: Source
    rows: int
    first: Position
    last: Position
    positions_size: int
    either_spelling: bool = False
    """Whether the shard was chosen for composed ids too. The first release's routers did not."""
    row_keys: bytes = b""
    """The batch's `row_key`, which the packed format has no column for."""
    written: bytes = b""
    """For event-time windows: when each row's message was written, in milliseconds."""
    window: tuple[int, int] | None = None
    """A closed window and the shard that closed it, if the payload is that shard's report."""
    originals: bytes = b""
    """For a stream with a filtered topic: the messages that the rows came from."""


class Original(NamedTuple):
    offset: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]
    is_packed: bool
    """If so its value is left out, as only some of its rows may be kept."""


_FRAME = Frame(b"RFLP", 1, ShardHeader)


class ShardMessage(NamedTuple):
    header: ShardHeader
    payload: memoryview
    """The rows' positions, then a packed message. Rejects have positions alone."""

    @staticmethod
    def open(data: bytes) -> "ShardMessage":
        return ShardMessage(*_FRAME.open(data))

    @property
    def packed(self) -> bytes:
        return bytes(self.payload[self.header.positions_size :])

    def batch(self) -> Batch:
        _, batch = unpack(self.packed)
        if not self.header.row_keys or not isinstance(batch, EdgeBatch):
            return batch
        return replace(batch, row_key=np.frombuffer(self.header.row_keys, "<i8").astype(np.int64))

    def repeats(self, mark: Position) -> int:
        """How many of the rows, which are in order, lie at or below a high-water mark."""
        if self.header.first > mark:
            return 0
        if self.header.last <= mark:
            return self.header.rows
        offsets, rows = self.positions()
        offset, row = mark
        return int(np.count_nonzero((offsets < offset) | ((offsets == offset) & (rows <= row))))

    def delivery(self) -> Delivery:
        source, written = self.header.source, self.header.written
        name = source_name(source.topic, source.partition)
        if not written:
            return Delivery(name)
        return Delivery(name, self.positions()[0], _unsqueezed(written, 1)[0] / 1000)

    def originals(self) -> dict[int, Original]:
        if not self.header.originals:
            return {}
        sent = msgpack.decode(zstd.decompress(self.header.originals), type=list[Original])
        return {original.offset: original for original in sent}

    def positions(self) -> Ints:
        return _unsqueezed(self.payload[: self.header.positions_size], 2)


def source_name(topic: str, partition: int) -> str:
    return f"{topic}:{partition}"


def seal(
    address: Address,
    source: Source,
    offsets: Ints,
    rows: Ints,
    batch: Batch | None,
    written: Ints | None = None,
    originals: list[Original] | None = None,
) -> bytes:
    """A shard message of a batch, or with None, of the rejects at these positions."""
    positions, times = _squeezed(offsets, rows), b"" if written is None else _squeezed(written)
    ends = [(int(offsets[i]), int(rows[i])) if len(rows) else (-1, 0) for i in (0, -1)]
    keys = batch.row_key if isinstance(batch, EdgeBatch) else None
    row_keys = b"" if keys is None else keys.astype("<i8").tobytes()
    header = ShardHeader(
        address, source, len(rows), ends[0], ends[1], len(positions), True, row_keys, times
    )
    if originals:
        header = structs.replace(header, originals=zstd.compress(msgpack.encode(originals), 1))
    packed = b"" if batch is None else pack(address.stream, batch, keep_ids=True)
    return _FRAME.seal(header, positions, packed)


def seal_window(address: Address, index: int, report: bytes) -> tuple[Address, bytes]:
    """A shard's report of a closed window, and the shard that it is for."""
    first, nowhere = structs.replace(address, shard=0), (-1, 0)
    window = index, address.shard
    header = ShardHeader(first, Source("", "", 0), 0, nowhere, nowhere, 0, True, window=window)
    return first, _FRAME.seal(header, report)


def message_rows(batch: Batch, size: int = SHARD_MESSAGE_BYTES) -> Iterator[Ints]:
    """Consecutive ranges of rows that each make one shard message."""
    for rows in split(batch, size):
        for start in range(0, len(rows), _MOST_ROWS):
            yield rows[start : start + _MOST_ROWS]


def _squeezed(*columns: Ints) -> bytes:
    """Each step is nearly always the same as the one before, so they take next to no room."""
    steps = np.diff(columns, prepend=0).astype("<i8", copy=False)
    return zstd.compress(steps.tobytes(), level=1)


def _unsqueezed(data: bytes | memoryview, columns: int) -> Ints:
    return np.cumsum(np.frombuffer(zstd.decompress(data), "<i8").reshape(columns, -1), axis=1)
