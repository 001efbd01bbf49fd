"""Where snapshots are kept: named runs of bytes, written once, in a topic or in a directory."""

import asyncio
import os
from pathlib import Path
from typing import Protocol

import msgspec
from aiokafka import TopicPartition

from streams.errors import RiffleError
from streams.kafka.client.client import KafkaClient
from streams.kafka.frames import DamagedError

CHUNK_BYTES = 900_000
"""Under the size that Kafka allows a message by default."""
_CHUNKS_IN_FLIGHT = 8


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


class TopicStore:
    """A compacted topic. Partition 0 is an index by name, and the others hold the chunks.

    A reader therefore never wades through chunks that await compaction. A name enters the index
    before its chunks are sent, so those of a writer that died can be found and deleted.
    """

    def __init__(self, client: KafkaClient, topic: str, partitions: int) -> None:
        self._client = client
        self._topic = topic
        self._chunk_partitions = range(1, partitions) or range(1)
        self._extents: dict[str, _Extent] = {}

    async def names(self) -> dict[str, bool]:
        index = TopicPartition(self._topic, 0)
        latest = await self._client.read_latest(index, lambda key: b"#" not in key)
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
        return {name: extent.offsets is not None for name, extent in extents.items()}

    async def read(self, name: str) -> bytes:
        extent = self._extents.get(name)
        if extent is None or extent.offsets is None:
            raise DamagedError(f"{name} is missing from {self._topic}")
        keys = _chunk_keys(name, extent)
        first, last = extent.offsets
        partition = TopicPartition(self._topic, extent.partition)
        chunks = await self._client.read_latest(partition, set(keys).__contains__, first, last + 1)
        if len(chunks) < len(keys):
            raise DamagedError(f"{name} has {len(chunks)} of its {len(keys)} chunks")
        return b"".join(chunks[key] for key in keys)

    async def write(self, name: str, data: bytes) -> None:
        partition = self._chunk_partitions[hash(name) % len(self._chunk_partitions)]
        extent = _Extent(partition, len(data) // CHUNK_BYTES + 1)
        await self._index(name, extent)
        keys = _chunk_keys(name, extent)
        offsets: list[int] = []
        for first in range(0, len(keys), _CHUNKS_IN_FLIGHT):
            sends = [
                self._client.send(
                    self._topic, data[i * CHUNK_BYTES : (i + 1) * CHUNK_BYTES], keys[i], partition
                )
                for i in range(first, min(first + _CHUNKS_IN_FLIGHT, len(keys)))
            ]
            offsets += await asyncio.gather(*sends)
        await self._index(name, _Extent(partition, len(keys), (min(offsets), max(offsets))))

    async def delete(self, name: str) -> None:
        if extent := self._extents.get(name):
            await asyncio.gather(
                *(
                    self._client.send(self._topic, None, key, extent.partition)
                    for key in _chunk_keys(name, extent)
                )
            )
            await self._client.send(self._topic, None, name.encode(), 0)
            self._extents.pop(name, None)

    async def _index(self, name: str, extent: _Extent) -> None:
        self._extents[name] = extent
        await self._client.send(self._topic, msgspec.json.encode(extent), name.encode(), 0)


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
