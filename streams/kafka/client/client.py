"""The plain clients beside the group's consumer. They try again until the broker answers."""

import asyncio
import logging
import math
import time
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Container, Mapping, Sequence
from contextlib import AsyncExitStack
from functools import partial
from typing import Any, TypeVar

from aiokafka import (
    AIOKafkaClient,
    AIOKafkaConsumer,
    AIOKafkaProducer,
    OffsetAndMetadata,
    TopicPartition,
)
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaError, UnknownTopicOrPartitionError, for_code

from streams.errors import RiffleError
from streams.formats.limits import MAX_MESSAGE_BYTES
from streams.kafka.client.connection import client_options, compression
from streams.kafka.client.failover import with_failover
from streams.kafka.client.reading import Fetch, fetch
from streams.kafka.client.topic_ids import Listing, Topic, list_topics
from streams.kafka.client.waits import Waits, cause_of
from streams.kafka.client.writer import BATCH_BYTES, Outgoing, TooLargeError, Writer
from streams.settings.broker import BrokerSettings

log = logging.getLogger(__name__)

_Value = TypeVar("_Value")
_REQUEST_TIMEOUT_MS = 15_000
_WARN_EVERY = 30.0
_CLOSING_SECONDS = 2.0
_GLANCE_SECONDS = 3.0
"""How long a broker may take over a question that is about to be asked again."""

__all__ = ["KafkaClient", "Outgoing", "TooLargeError", "is_missing"]


class KafkaClient:
    """Use it in `async with`. A call that has failed for `patience` seconds raises RiffleError."""

    def __init__(self, settings: BrokerSettings, patience: float = math.inf) -> None:
        self.waits = Waits()
        self.bytes_read: Counter[str] = Counter()
        self._options = client_options(settings) | {"request_timeout_ms": _REQUEST_TIMEOUT_MS}
        self._compression = compression(settings)
        self._patience = patience
        self._warned_at = -math.inf
        self._clients = AsyncExitStack()

    async def __aenter__(self) -> "KafkaClient":
        await self.retry("connect to Kafka", self._connect)
        return self

    async def __aexit__(self, *_: object) -> None:
        # A producer stops only once it has sent everything, which needs a broker.
        await asyncio.wait([asyncio.create_task(self._clients.aclose())], timeout=_CLOSING_SECONDS)

    async def retry(
        self, what: str, attempt: Callable[[], Awaitable[_Value]], topic: str = ""
    ) -> _Value:
        """While it fails, `waits` names the topic that it needs."""
        began, pause = time.monotonic(), 0.05
        with self.waits.on(topic) as because:
            while True:
                try:
                    return await attempt()
                except (KafkaError, OSError) as error:
                    now, cause = time.monotonic(), cause_of(error)
                    if now - began >= self._patience:
                        raise RiffleError(f"cannot {what}: {cause}") from None
                    # A bare KafkaError is how aiokafka says that it has broken down itself.
                    if now - began > 1 and topic and type(error) is not KafkaError:
                        because(f"cannot {what}: {cause}")
                    if now - began > 1 and now - self._warned_at > _WARN_EVERY:
                        self._warned_at = now
                        log.warning("Cannot %s, and will keep trying: %s", what, cause)
                await asyncio.sleep(pause)
                pause = min(2 * pause, 1.0)

    async def survey(self, names: Sequence[str], *, operations: bool = False) -> Listing:
        """These topics, and what is wrong with those that cannot be described."""
        ask = partial(list_topics, self._client.ask_any, [*names], operations=operations)
        return await self.retry("look up topics", ask)

    async def describe(self, names: Sequence[str]) -> dict[str, Topic]:
        """Those of these topics that exist. It waits for any of which that cannot be told."""

        async def attempt(name: str) -> dict[str, Topic]:
            listing = await list_topics(self._client.ask_any, [name])
            if (fault := listing.faults.get(name)) and not is_missing(fault):
                raise fault
            return listing.topics

        _, topics, faults = await self.survey(names)
        for name, fault in faults.items():
            if not is_missing(fault):
                topics |= await self.retry(f"look up {name}", partial(attempt, name), name)
        return topics

    async def partition_count(self, name: str) -> int:
        """It waits for the topic to exist."""

        async def attempt() -> int:
            listing = await list_topics(self._client.ask_any, [name])
            if fault := listing.faults.get(name):
                raise fault
            return listing.topics[name].partitions

        return await self.retry(f"look up {name}", attempt, name)

    async def await_topics(self, names: Sequence[str]) -> None:
        """Return once every broker that answers knows these topics. Each learns in its own time."""

        async def attempt() -> None:
            asks = [partial(self._client.send, node) for node in self._client.nodes()]
            if not (listings := await _answers([list_topics(ask, [*names]) for ask in asks])):
                raise KafkaError("no broker answered")
            for listing in listings:
                for fault in listing.faults.values():
                    raise fault

        await self.retry("find the new topics", attempt)

    async def configs(self, names: Sequence[str]) -> dict[str, dict[str, str]]:
        """The settings of those of these topics whose settings this login may read."""
        if not names:
            return {}
        resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
        (response,) = await self.ask(
            "read topics' settings", lambda a: a.describe_configs(resources)
        )
        return {
            name: {key: value for key, value, *_ in entries}
            for code, _, _, name, entries in response.resources
            if not code
        }

    async def ask(self, what: str, request: Callable[[Any], Awaitable[Any]]) -> Any:
        """The answer to a request that takes aiokafka's admin client."""
        return await self.retry(what, lambda: request(self._admin))

    async def committed(self, group: str, partition: TopicPartition) -> OffsetAndMetadata | None:
        async def attempt() -> Any:
            offsets = await self._admin.list_consumer_group_offsets(group, partitions=[partition])
            if partition not in offsets:
                raise KafkaError("the group's coordinator is not ready")
            return offsets[partition] if offsets[partition].offset >= 0 else None

        return await self.retry(f"read the offsets of group {group}", attempt, partition.topic)

    async def all_committed(
        self, group: str, partitions: Sequence[TopicPartition]
    ) -> dict[TopicPartition, int]:
        """Asks once only, and leaves out the partitions that have no offset."""
        offsets = await self._admin.list_consumer_group_offsets(group, partitions=[*partitions])
        return {partition: held.offset for partition, held in offsets.items() if held.offset >= 0}

    async def offset_at(self, partition: TopicPartition, moment: float) -> int:
        """The first offset that was written at or after a Unix time, or else the end."""
        asked = {partition: max(0, round(moment * 1000))}
        found = await self.retry(
            f"read {partition.topic}",
            lambda: self._offsets.offsets_for_times(asked),
            partition.topic,
        )
        return int(
            found[partition].offset if found[partition] else (await self.extent(partition))[1]
        )

    async def members(self, group: str) -> int:
        async def attempt() -> int:
            (response,) = await self._admin.describe_consumer_groups([group])
            code, _, _, _, _, members, *_ = response.groups[0]
            if code:
                raise for_code(code)(group)
            return len(members)

        return await self.retry(f"describe group {group}", attempt)

    async def extent(self, partition: TopicPartition) -> tuple[int, int]:
        """The first offset that a partition holds, and the one after its last."""
        what, topic = f"read {partition.topic}", partition.topic
        starts = await self.retry(what, lambda: self._offsets.beginning_offsets([partition]), topic)
        ends = await self.retry(what, lambda: self.ends([partition]), topic)
        return starts[partition], ends[partition]

    async def ends(self, partitions: Sequence[TopicPartition]) -> dict[TopicPartition, int]:
        """Asks once only."""
        return dict(await self._offsets.end_offsets(partitions))

    async def prompt_ends(self, leaders: Mapping[TopicPartition, int]) -> dict[TopicPartition, int]:
        """Where these partitions end, less those whose leaders fail or are slow to say."""
        nodes = set(leaders.values()) - {-1}
        led = [[tp for tp in leaders if leaders[tp] == node] for node in nodes]
        answers = await _answers([self.ends(partitions) for partitions in led])
        return {partition: end for ends in answers for partition, end in ends.items()}

    def room(self, topic: str) -> int:
        """The size to cut values to. It shrinks whenever the topic refuses one."""
        return self.writer.room(topic)

    async def send(self, topic: str, value: bytes | None, key: bytes, partition: int) -> int:
        """The message's offset, once every replica in sync has it. Raises TooLargeError."""
        (offset,) = await self._write(topic, [Outgoing(key, value, partition=partition)])
        if offset is None:
            raise TooLargeError(f"{topic} takes no message of {len(value or b''):,} bytes")
        return offset

    async def send_all(self, topic: str, messages: Sequence[Outgoing]) -> list[Outgoing]:
        """Return once each is written at least once, and give those too large to be."""
        offsets = await self._write(topic, messages)
        return [sent for sent, offset in zip(messages, offsets, strict=True) if offset is None]

    async def send_batch(self, topic: str, partition: int, messages: Sequence[Outgoing]) -> range:
        """Write the first few as a batch of their own, and give their offsets.

        Raises TooLargeError if the very first is too large.
        """
        write = partial(self.writer.write_batch, topic, partition, messages)
        return await self.retry(f"write to {topic}", write, topic)

    async def read(
        self, partition: TopicPartition, start: int, end: int, size: int = 2**20
    ) -> AsyncIterator[Fetch]:
        """What is committed between two offsets, about `size` bytes at a time.

        It skips what Kafka has deleted, so a fetch may start later than the last one ended.
        """
        topic = partition.topic
        while start < end:
            attempt = partial(fetch, self._client, partition, start, end, size)
            if (found := await self.retry(f"read {topic}", attempt, topic)) is None:
                first, last = await self.extent(partition)
                start, end = max(start, first), min(end, last)
                continue
            self.bytes_read[topic] += found[1]
            yield found[0]
            start = found[0].end

    async def read_latest(
        self, partition: TopicPartition, keys: Container[bytes], start: int, end: int, size: int
    ) -> dict[bytes, bytes]:
        """The last value of each of these keys between two offsets, unless that is a tombstone."""
        latest: dict[bytes, bytes | None] = {}
        async for fetched in self.read(partition, start, end, size):
            latest |= {m.key: m.value for m in fetched.messages if m.key and m.key in keys}
        return {key: value for key, value in latest.items() if value is not None}

    async def _write(self, topic: str, messages: Sequence[Outgoing]) -> list[int | None]:
        return await self.retry(
            f"write to {topic}", lambda: self.writer.write(topic, messages), topic
        )

    async def _connect(self) -> None:
        await self._clients.aclose()
        self._client = with_failover(AIOKafkaClient(**self._options))
        self._clients.push_async_callback(self._client.close)
        await self._client.bootstrap()
        self._admin = with_failover(AIOKafkaAdminClient(**self._options))
        self._clients.push_async_callback(self._admin.close)
        await self._admin.start()
        # Not idempotent: every reader of ours skips repeats, and such a producer can stall.
        producer = await self._started(
            AIOKafkaProducer,
            acks="all",
            compression_type=self._compression,
            max_batch_size=BATCH_BYTES,
            max_request_size=MAX_MESSAGE_BYTES,
        )
        self.writer = Writer(producer)
        self._offsets = await self._started(AIOKafkaConsumer, isolation_level="read_committed")

    async def _started(self, kind: Any, **options: object) -> Any:
        client = with_failover(kind(**self._options, **options))
        self._clients.push_async_callback(client.stop)
        await client.start()
        return client


def is_missing(fault: KafkaError) -> bool:
    return isinstance(fault, UnknownTopicOrPartitionError)


async def _answers(questions: Sequence[Awaitable[_Value]]) -> list[_Value]:
    """Those that come in time."""
    asked = (asyncio.wait_for(question, _GLANCE_SECONDS) for question in questions)
    answers = await asyncio.gather(*asked, return_exceptions=True)
    for answer in answers:
        if isinstance(answer, BaseException) and not isinstance(answer, KafkaError | OSError):
            raise answer
    return [answer for answer in answers if not isinstance(answer, BaseException)]
