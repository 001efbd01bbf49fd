"""Writes messages to Riffle's input topics, each once and in order, for callers without asyncio."""

import asyncio
import threading
import zlib
from collections.abc import Coroutine, Iterator, Sequence
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError, MessageSizeTooLargeError

from streams.errors import InputError, RiffleError
from streams.kafka.client.client import KafkaClient
from streams.kafka.client.connection import check_connection, client_options
from streams.kafka.client.topic_ids import describe_topics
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
            cause = str(error) or f"no answer in {PATIENCE:g} s, so the last records may be missing"
            raise RiffleError(f"cannot {what} at {self._settings.broker}: {cause}") from None

    async def _connect(self) -> None:
        await check_connection(self._settings)
        self._producer = AIOKafkaProducer(
            **client_options(self._settings),
            client_id="riffle-producer",
            enable_idempotence=True,
            max_batch_size=_REQUEST_BYTES,
        )
        async with asyncio.timeout(PATIENCE):
            await self._producer.start()

    async def _send(self, topic: str, stream: str, messages: Sequence[bytes]) -> None:
        if topic not in self._partitions:
            async with asyncio.timeout(PATIENCE):
                self._partitions[topic] = await self._prepare(topic)
        partition = zlib.crc32(stream.encode()) % self._partitions[topic]
        for batch in self._batches(messages):
            try:
                async with asyncio.timeout(PATIENCE):
                    await (await self._producer.send_batch(batch, topic, partition=partition))
            except MessageSizeTooLargeError:
                raise InputError(
                    f"{topic} takes no message of {batch.size():,} bytes. "
                    "Raise max.message.bytes on that topic"
                ) from None

    def _batches(self, messages: Sequence[bytes]) -> Iterator[Any]:
        """An empty batch takes a message of any size."""
        batch = self._producer.create_batch()
        for message in messages:
            while batch.append(timestamp=None, key=None, value=message) is None:
                yield batch
                batch = self._producer.create_batch()
        if messages:
            yield batch

    async def _prepare(self, topic: str) -> int:
        """The number of the topic's partitions, once it exists."""
        if not await describe_topics(self._producer.client, [topic]):
            async with KafkaClient(self._settings, PATIENCE) as client:
                shape = self._topics.topic_partitions, self._topics.topic_replicas
                await client.create(topic, *shape, {})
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
