"""A stream's filtered topic: the messages whose records are no near-copies, as they were sent.

Which records are kept follows from the log, so a worker that mines it again keeps the same ones. It
first reads the end of the filtered topic, and leaves out those that are there already.
"""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from aiokafka import TopicPartition

from algorithms.core.arrays import Ints
from streams.formats.messages.encode import json_messages
from streams.formats.messages.packed import pack
from streams.kafka.client.client import KafkaClient, Outgoing, TooLargeError
from streams.kafka.shard_messages import ShardMessage

SOURCE, TOPIC_ID = "riffle.source", "riffle.topic_id"
_CLOCKS_DIFFER_BY = 60.0
_AT_ONCE = 2000


def kept_messages(message: ShardMessage, rows: Ints) -> Iterator[Outgoing]:
    """For these rows. Each has the partition that it came from, and a header that names it."""
    source, stream = message.header.source, message.header.address.stream
    (offsets, numbers), originals = message.positions(), message.originals()
    batch = None
    for own in np.split(rows, np.flatnonzero(np.diff(offsets[rows])) + 1) if len(rows) else ():
        offset = int(offsets[own[0]])
        place, original = f"{source.topic}:{source.partition}:{offset}", originals.get(offset)
        if original and not original.is_packed:
            value = original.value
        else:
            batch = message.batch() if batch is None else batch
            place += f".{numbers[own[0]]}"
            # A router that has yet to hear of the filtered topic sends no originals.
            is_plain = not original and len(own) == 1
            kept = batch.take(own)
            value = json_messages(stream, kept)[0] if is_plain else pack(stream, kept)
        headers = [(SOURCE, place.encode()), (TOPIC_ID, source.topic_id.encode())]
        key, theirs = (original.key, original.headers) if original else (None, [])
        yield Outgoing(key, value, [*theirs, *headers], source.partition)


class FilteredTopics:
    """The writer for one partition of the shards topic."""

    def __init__(self, client: KafkaClient) -> None:
        self._client, self._since = client, time.time()
        self._partitions: dict[str, int] = {}
        self._there: dict[TopicPartition, set[bytes]] = {}

    def mining(self, routed_at: float) -> None:
        """Nothing was passed on before it was routed."""
        self._since = min(self._since, routed_at)

    async def send(self, topic: str, messages: Sequence[Outgoing]) -> list[Outgoing]:
        """One batch after another, so that their order holds. Gives those that are too large."""
        if topic not in self._partitions:
            self._partitions[topic] = await self._client.partition_count(topic)
        by_partition, too_large = defaultdict(list), []
        for message in messages:
            by_partition[(message.partition or 0) % self._partitions[topic]].append(message)
        for number, own in by_partition.items():
            there = await self._already_in(TopicPartition(topic, number))
            unsent, done = [message for message in own if _name(message.headers) not in there], 0
            while some := unsent[done : done + _AT_ONCE]:
                try:
                    done += len(await self._client.send_batch(topic, number, some))
                except TooLargeError:
                    too_large.append(some[0])
                    done += 1
        return too_large

    async def _already_in(self, partition: TopicPartition) -> set[bytes]:
        if partition not in self._there:
            start = await self._client.offset_at(partition, self._since - _CLOCKS_DIFFER_BY)
            _, end = await self._client.extent(partition)
            self._there[partition] = {
                _name(message.headers)
                async for fetch in self._client.read(partition, start, end)
                for message in fetch.messages
            }
        return self._there[partition]


def _name(headers: Sequence[tuple[str, bytes | None]]) -> bytes:
    named = dict(headers)
    return (named.get(TOPIC_ID) or b"") + (named.get(SOURCE) or b"")
