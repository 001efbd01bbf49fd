"""Where snapshots are kept: named runs of bytes, written once, in a topic or in a directory."""

import asyncio
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

import msgspec
from aiokafka import TopicPartition

from streams.errors import RiffleError
from streams.kafka.client.client import KafkaClient, Outgoing, TooLargeError
from streams.kafka.frames import DamagedError

CHUNK_BYTES = 900_000
"""Under the size that Kafka allows a message by default."""
_FRAMING_BYTES, _UNKNOWN_BYTES, _MOST_FETCHED = 160, 2**16, 2**23


class Store(Protocol):
    async def names(self) -> dict[str, bool]:
        """Every name in use, and whether its writer has finished."""

    async def read(self, name: str) -> bytes:
        """Read what `names` listed. Raises DamagedError if it is not all there."""

    async def write(self, name: str, data: bytes) -> None: ...

    async def delete(self, name: str) -> None: ...


class _Extent(msgspec.Struct, omit_defaults=True):
    partition: int
    chunks: int
    offsets: tuple[int, int] | None = None
    """Of the first and the last chunk, once all are written."""
    size: int = _UNKNOWN_BYTES


class Index:
    """The latest value of each key in the snapshots topic's first partition, chunks apart.

    Each look reads only what has been written since the last.
    """

    def __init__(self, client: KafkaClient, topic: str) -> None:
        self._client, self._partition = client, TopicPartition(topic, 0)
        self._latest: dict[bytes, bytes] = {}
        self._offset = 0
        self._reading = asyncio.Lock()

    async def latest(self) -> Mapping[bytes, bytes]:
        async with self._reading:
            _, end = await self._client.extent(self._partition)
            if end < self._offset:
                self._latest, self._offset = {}, 0
            async for fetch in self._client.read(self._partition, self._offset, end):
                for message in fetch.messages:
                    if message.value is None:
                        self._latest.pop(message.key or b"", None)
                    elif message.key and b"#" not in message.key[1:]:
                        self._latest[message.key] = message.value
                self._offset = fetch.end
        return self._latest

    async def put(self, key: bytes, value: bytes | None) -> None:
        await self._client.send(self._partition.topic, value, key, 0)


class TopicStore:
    """A compacted topic. Partition 0 is an index by name, and the others hold the chunks.

    A reader therefore never wades through chunks that await compaction. A name enters the index
    before its chunks are sent, so those of a writer that died can be found and deleted.
    """

    def __init__(self, client: KafkaClient, topic: str, partitions: int, index: Index) -> None:
        self._client, self._names = client, index
        self._topic = topic
        self._chunk_partitions = range(1, partitions) or range(1)
        self._extents: dict[str, _Extent] = {}
        self._manifests: dict[str, bytes] = {}
        """A worker looks at every manifest as it starts, and at its own again as it restores."""
        self._turns = {partition: asyncio.Lock() for partition in self._chunk_partitions}

    async def names(self) -> dict[str, bool]:
        latest = {k: v for k, v in (await self._names.latest()).items() if b"#" not in k}
        extents = {}
        for key, value in latest.items():
            try:
                extents[key.decode()] = msgspec.json.decode(value, type=_Extent)
            except (msgspec.DecodeError, UnicodeDecodeError):
                extents[key.decode(errors="replace")] = _Extent(0, 0, (0, -1))
        # What this process is writing now may be further on than the index was when it was read.
        self._extents |= {
            name: extent
            for name, extent in extents.items()
            if extent.offsets or name not in self._extents
        }
        self._manifests = {name: data for name, data in self._manifests.items() if name in extents}
        return {name: extent.offsets is not None for name, extent in extents.items()}

    async def read(self, name: str) -> bytes:
        extent = self._extents.get(name)
        if extent is None or extent.offsets is None:
            raise DamagedError(f"{name} is missing from {self._topic}")
        if name in self._manifests:
            return self._manifests[name]
        keys = _chunk_keys(name, extent)
        first, last = extent.offsets
        partition = TopicPartition(self._topic, extent.partition)
        size = min(extent.size + _FRAMING_BYTES * len(keys), _MOST_FETCHED)
        chunks = await self._client.read_latest(partition, set(keys), first, last + 1, size)
        if len(chunks) < len(keys):
            raise DamagedError(f"{name} has {len(chunks)} of its {len(keys)} chunks")
        data = b"".join(chunks[key] for key in keys)
        if name.endswith(".manifest"):
            self._manifests[name] = data
        return data

    async def write(self, name: str, data: bytes) -> None:
        partition = self._chunk_partitions[hash(name) % len(self._chunk_partitions)]
        while True:
            step = min(CHUNK_BYTES, self._client.room(self._topic))
            try:
                return await self._write(name, data, partition, step)
            except TooLargeError:
                if step < _FRAMING_BYTES:
                    raise

    async def _write(self, name: str, data: bytes, partition: int, step: int) -> None:
        """Its chunks lie together, and share a batch with nothing, so a reader gets little else."""
        extent = _Extent(partition, len(data) // step + 1)
        await self._index(name, extent)
        offsets: list[int] = []
        async with self._turns[partition]:
            for number, key in enumerate(_chunk_keys(name, extent)):
                chunk = Outgoing(key, data[number * step : (number + 1) * step])
                offsets += await self._client.send_batch(self._topic, partition, [chunk])
        ends = offsets[0], offsets[-1]
        await self._index(name, _Extent(partition, len(offsets), ends, len(data)))

    async def delete(self, name: str) -> None:
        if extent := self._extents.get(name):
            await asyncio.gather(
                *(
                    self._client.send(self._topic, None, key, extent.partition)
                    for key in _chunk_keys(name, extent)
                )
            )
            await self._names.put(name.encode(), None)
            self._extents.pop(name, None)

    async def _index(self, name: str, extent: _Extent) -> None:
        self._extents[name] = extent
        await self._names.put(name.encode(), msgspec.json.encode(extent))


def _chunk_keys(name: str, extent: _Extent) -> list[bytes]:
    return [f"{name}#{chunk}".encode() for chunk in range(extent.chunks)]


class DirectoryStore:
    """One file for each name. It takes that name only once it is whole and on the disk."""

    _PARTIAL = ".partial"

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise RiffleError(f"{folder}: cannot keep snapshots here: {error.strerror}") from None
        self._folder = folder

    async def names(self) -> dict[str, bool]:
        files = await asyncio.to_thread(os.listdir, self._folder)
        return {
            name.removesuffix(self._PARTIAL): not name.endswith(self._PARTIAL) for name in files
        }

    async def read(self, name: str) -> bytes:
        try:
            return await asyncio.to_thread((self._folder / name).read_bytes)
        except FileNotFoundError:
            raise DamagedError(f"{name} is missing from {self._folder}") from None

    async def write(self, name: str, data: bytes) -> None:
        await asyncio.to_thread(self._write, name, data)

    async def delete(self, name: str) -> None:
        for file in (name, name + self._PARTIAL):
            await asyncio.to_thread((self._folder / file).unlink, missing_ok=True)

    def _write(self, name: str, data: bytes) -> None:
        partial = self._folder / (name + self._PARTIAL)
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(self._folder / name)
        folder = os.open(self._folder, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
