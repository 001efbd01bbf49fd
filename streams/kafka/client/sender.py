"""Writes messages to Riffle's input topics, each once and in order, for callers without asyncio."""

import asyncio
import threading
import zlib
from collections import deque
from collections.abc import Coroutine, Sequence
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from streams.errors import InputError, RiffleError
from streams.formats.messages.encode import repacked
from streams.kafka.client.client import KafkaClient, is_missing
from streams.kafka.client.connection import check_connection, client_options, compression
from streams.kafka.client.creation import TopicPlan, create_topic
from streams.kafka.client.failover import with_failover
from streams.kafka.client.topic_ids import list_topics
from streams.kafka.client.waits import cause_of
from streams.kafka.client.writer import TOO_LARGE
from streams.kinds import Kind
from streams.settings.broker import BrokerSettings
from streams.settings.worker import WorkerSettings

PATIENCE = 120.0
"""How many seconds a broker may stay silent, as in a restart, before a send fails."""

_REQUEST_BYTES = 900_000
"""Below the size that Kafka allows a batch of messages by default."""
_CLOSING_SECONDS = 2.0


class Sender:
    """Connects when it is made. `topics` gives the shape of a topic that has to be created.

    All of a stream goes to one partition, which is what keeps its order. The producer is
    idempotent, so a retry adds no copy. The client runs on an event loop in a thread of its own.
    """

    def __init__(self, settings: BrokerSettings, topics: WorkerSettings) -> None:
        self._settings, self._topics = settings, topics
        self._partitions: dict[str, int] = {}
        self._batch_bytes: dict[str, int] = {}
        self._producer: Any = None
        self._turn = threading.RLock()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="riffle", daemon=True)
        self._thread.start()
        self._run(self._connect(), "connect")

    def send(self, kind: Kind, stream: str, messages: Sequence[bytes]) -> None:
        """Return once the broker has them all. A failure closes the sender: nothing follows it."""
        topic = self._settings.topic(kind)
        with self._turn:
            if self._loop.is_closed():
                raise RiffleError("this producer is closed. Open a new one")
            self._run(self._send(topic, stream, messages), f"write to {topic}")

    def close(self) -> None:
        with self._turn:
            if not self._loop.is_closed():
                asyncio.run_coroutine_threadsafe(self._disconnect(), self._loop).result()
                self._loop.call_soon_threadsafe(self._loop.stop)
                self._thread.join()
                self._loop.close()

    def _run(self, work: Coroutine[Any, Any, None], what: str) -> None:
        running = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            running.result()
        except BaseException as error:
            running.cancel()
            self.close()
            if not isinstance(error, KafkaError | TimeoutError):
                raise
            silent = f"no answer in {PATIENCE:g} s, so the last records may be missing"
            cause = cause_of(error) if str(error) else silent
            raise RiffleError(f"cannot {what} at {self._settings.broker}: {cause}") from None

    async def _connect(self) -> None:
        await check_connection(self._settings)
        await self._start_producer()

    async def _start_producer(self) -> None:
        name = {"client_id": self._settings.client_id or "riffle-producer"}
        producer = AIOKafkaProducer(
            **client_options(self._settings) | name,
            compression_type=compression(self._settings),
            enable_idempotence=True,
            max_batch_size=_REQUEST_BYTES,
        )
        self._producer = with_failover(producer)
        async with asyncio.timeout(PATIENCE):
            await self._producer.start()

    async def _send(self, topic: str, stream: str, messages: Sequence[bytes]) -> None:
        if topic not in self._partitions:
            async with asyncio.timeout(PATIENCE):
                self._partitions[topic] = await self._prepare(topic)
        partition = zlib.crc32(stream.encode()) % self._partitions[topic]
        unsent = deque(messages)
        while unsent:
            batch, taken = self._next_batch(topic, unsent)
            try:
                async with asyncio.timeout(PATIENCE):
                    await self._producer.partitions_for(topic)
                    await (await self._producer.send_batch(batch, topic, partition=partition))
            except TOO_LARGE:
                size = sum(map(len, taken))
                if len(taken) == 1 and len(repacked(taken[0], size // 2)) == 1:
                    raise InputError(
                        f"{topic} takes no message of {size:,} bytes. "
                        "Raise max.message.bytes on that topic"
                    ) from None
                self._batch_bytes[topic] = size // 2
                unsent.extendleft(reversed(taken))
                # The refused batch has left a gap in an idempotent producer's sequence.
                await self._producer.stop()
                await self._start_producer()

    def _next_batch(self, topic: str, unsent: deque[bytes]) -> tuple[Any, list[bytes]]:
        """Take messages off the queue. An empty batch takes one of any size."""
        room = self._batch_bytes.get(topic, _REQUEST_BYTES)
        if len(unsent[0]) > room:
            unsent.extendleft(reversed(repacked(unsent.popleft(), room)))
        batch, taken = self._producer.create_batch(), list[bytes]()
        while unsent and (not taken or len(unsent[0]) <= room):
            if batch.append(timestamp=None, key=None, value=unsent[0]) is None:
                break
            taken.append(unsent.popleft())
            room -= len(taken[-1])
        return batch, taken

    async def _prepare(self, topic: str) -> int:
        """The number of the topic's partitions, once it exists."""
        fault = (await list_topics(self._producer.client.ask_any, [topic])).faults.get(topic)
        if fault and is_missing(fault):
            shape = self._topics.topic_partitions, self._topics.topic_replicas
            config = self._topics.config_of(topic.rpartition(".")[2])
            async with KafkaClient(self._settings, PATIENCE) as client:
                await create_topic(client, TopicPlan(topic, *shape, optional=config))
                await client.await_topics([topic])
        return len(await self._producer.partitions_for(topic))

    async def _disconnect(self) -> None:
        if self._producer is not None:
            # After a failure, stopping would wait for ever for what could not be sent.
            with suppress(TimeoutError, KafkaError):
                await asyncio.wait_for(self._producer.stop(), _CLOSING_SECONDS)
            await self._producer.client.close()
        left = asyncio.all_tasks() - {asyncio.current_task()}
        for task in left:
            task.cancel()
        if left:
            await asyncio.wait(left, timeout=_CLOSING_SECONDS)
