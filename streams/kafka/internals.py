"""Faust's consumer, made to deliver whole fetches from the offsets that the worker asks for.

Private names of Faust are used only here, and aiokafka's also in `client`. Both are pinned exactly.
Faust runs aiokafka's consumer in a thread, which keeps up the heartbeat while miners are busy.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Coroutine, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Protocol, TypeVar

import faust
from aiokafka import AIOKafkaConsumer, OffsetAndMetadata, TopicPartition
from aiokafka.consumer.fetcher import FetchResult
from aiokafka.errors import KafkaError
from faust.tables import TableManager
from faust.transport.drivers.aiokafka import AIOKafkaConsumerThread, Consumer
from faust.types import TP, ConsumerMessage
from mode.threads import WorkerThread

from streams.errors import RiffleError
from streams.kafka.client.failover import with_failover
from streams.kafka.client.reading import Fetch

_FAUST_LOG = logging.getLogger("faust")
"""A subclass of one of Faust's services would otherwise log its chatter under our name."""

_Value = TypeVar("_Value")

POLL_SECONDS = 0.2
LINGER_SECONDS = 0.025
"""The least time between polls. Under a trickle, it spreads a fetch's fixed cost over more."""


class Demand(Protocol):
    def wanted(self) -> dict[TopicPartition, int]:
        """The partitions to fetch now, each with the offset to fetch it from."""

    def unreadable(self, partition: TopicPartition, error: Exception) -> None:
        """A fetch failed in a way that aiokafka does not try again."""


class Delivery(NamedTuple):
    """The value of an agent's event. Its partition is not fetched again until `done` is set."""

    fetch: Fetch
    done: asyncio.Future[None]


class _NoTables(TableManager):  # type: ignore[misc]
    logger = _FAUST_LOG

    async def on_start(self) -> None:
        """Faust would first wait a second for tables to be declared."""
        await self._update_channels()
        await self.recovery.start()


class FetchingApp(faust.App):  # type: ignore[misc]
    """An app with no producer, web server or tables, whose events are `Delivery` values."""

    logger = _FAUST_LOG

    class BootStrategy(faust.App.BootStrategy):  # type: ignore[misc]
        enable_kafka_producer = False
        enable_web = False

    def __init__(self, group: str, demand: Demand, consumer_options: Mapping[str, Any]) -> None:
        self.demand = demand
        self.consumer_options = consumer_options
        super().__init__(
            group,
            loop=asyncio.get_running_loop(),
            TableManager=_NoTables,
            value_serializer="raw",
            stream_wait_empty=False,
            stream_recovery_delay=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
        )

    async def on_first_start(self) -> None:
        """Faust would make folders for its tables."""

    def _new_consumer(self) -> "GroupConsumer":
        return GroupConsumer(
            self.transport,
            callback=self.topics.on_message,
            on_partitions_revoked=self._on_partitions_revoked,
            on_partitions_assigned=self._on_partitions_assigned,
            loop=self.loop,
            beacon=self.beacon,
        )


class GroupConsumer(Consumer):  # type: ignore[misc]
    logger = _FAUST_LOG

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._undone: dict[TopicPartition, asyncio.Future[None]] = {}
        self.polled_at = time.monotonic()

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, ConsumerMessage]]:  # noqa: ASYNC109
        """At most one fetch of each partition is in memory, whatever the backlog."""
        if not self.flow_active:
            await self.wait(self.can_resume_flow)
        if self._undone:
            await asyncio.wait(self._undone.values(), timeout=POLL_SECONDS)
        await asyncio.sleep(self.polled_at + LINGER_SECONDS - time.monotonic())
        self._undone = {tp: done for tp, done in self._undone.items() if not done.done()}
        wanted = {tp: at for tp, at in self.app.demand.wanted().items() if tp not in self._undone}
        fetches, errors = await self._in_thread(self._thread.fetch(wanted))
        self.polled_at = time.monotonic()
        for partition, error in errors.items():
            self.app.demand.unreadable(partition, error)
        for fetch in fetches:
            if self.flow_active:
                self._undone[fetch.partition] = done = self.loop.create_future()
                yield TP(*fetch.partition), self._as_message(Delivery(fetch, done))

    def resume_flow(self) -> None:
        """Faust has emptied the agents' queues, so what was in them will never be done."""
        self._undone = {}
        super().resume_flow()

    async def perform_seek(self) -> None:
        """Faust would seek to the committed offsets."""

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust would look for acknowledgements, which are off."""

    async def commit_offsets(self, offsets: Mapping[TopicPartition, OffsetAndMetadata]) -> None:
        """Unlike Faust's commit, a failure is raised and does not crash the app."""
        await self._in_thread(self._thread.kafka.commit(offsets))

    async def keep_membership(self) -> None:
        """Call this every second. It raises the group's error, if any, so that it can rejoin."""
        if self._thread.connected:
            await self._in_thread(self._thread.keep_membership())

    @property
    def generation(self) -> int:
        return int(self.app.consumer_generation_id)

    def _new_consumer_thread(self) -> "_ConsumerThread":
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon, Worker=_DaemonThread)

    async def _in_thread(self, call: Coroutine[Any, Any, _Value]) -> _Value:
        """Faust's own way runs two calls at a time, and cannot cancel one."""
        future = asyncio.run_coroutine_threadsafe(call, self._thread.thread_loop)
        return await asyncio.wrap_future(future)

    def _as_message(self, delivery: Delivery) -> ConsumerMessage:
        # Faust drops a message whose offset is below the last one's, so all have offset 0.
        topic, partition = delivery.fetch.partition
        return ConsumerMessage(
            topic, partition, 0, 0.0, 0, None, None, delivery, None, 0, 0, TP(topic, partition),
            generation_id=self.generation,
        )  # fmt: skip


class _DaemonThread(WorkerThread):  # type: ignore[misc]
    """A consumer that waits for an absent broker must not keep the process alive."""

    def __init__(self, service: Any) -> None:
        super().__init__(service)
        self.daemon = True


class _ConsumerThread(AIOKafkaConsumerThread):  # type: ignore[misc]
    logger = _FAUST_LOG
    connected = False

    @property
    def kafka(self) -> AIOKafkaConsumer:
        return self._ensure_consumer()

    async def on_start(self) -> None:
        while True:
            self._consumer = AIOKafkaConsumer(
                group_id=self.app.conf.id,
                enable_auto_commit=False,
                auto_offset_reset="none",
                **self.app.consumer_options,
            )
            with suppress(KafkaError):
                await with_failover(self._consumer).start()
                self.connected = True
                return
            await self._consumer.stop()
            await asyncio.sleep(1)

    async def keep_membership(self) -> None:
        # aiokafka leaves the group if it is not polled, and then waits for a poll to rejoin; Faust
        # waits for the rejoin to poll. So the call from the event loop counts as a poll.
        with self.kafka._subscription.fetch_context():
            pass
        for task in (self.kafka._fetcher.error_future, self.kafka._coordinator._coordination_task):
            if task.done():
                raise RiffleError(
                    f"aiokafka has stopped: {task.exception()!r}. Start the worker again"
                )
        self.kafka._coordinator.check_errors()

    async def fetch(
        self, wanted: Mapping[TopicPartition, int]
    ) -> tuple[list[Fetch], dict[TopicPartition, Exception]]:
        """The fetches that have come in, and the errors that came in place of others."""
        fetcher, subscription = self.kafka._fetcher, self.kafka._subscription
        assignment = subscription.subscription.assignment
        if not wanted or subscription.reassignment_in_progress or assignment is None:
            await asyncio.sleep(POLL_SECONDS)
            return [], {}
        states = {tp: assignment.state_value(tp) for tp in assignment.tps if tp in wanted}
        for partition, state in states.items():
            if not state.has_valid_position or state.position != wanted[partition]:
                fetcher.seek_to(partition, wanted[partition])
        if states.keys().isdisjoint(fetcher._records):
            arrival = fetcher._create_fetch_waiter()
            with suppress(TimeoutError, KafkaError):
                await asyncio.wait_for(arrival, POLL_SECONDS)
        if not assignment.active:
            return [], {}
        fetches, errors = [], {}
        for partition in states.keys() & fetcher._records.keys():
            try:
                messages = _unpack(fetcher._records.pop(partition))
            except Exception as error:
                errors[partition] = error
            else:
                start, end = wanted[partition], states[partition].position
                fetches.append(Fetch(partition, start, end, messages))
        fetcher._notify(fetcher._wait_consume_future)
        return fetches, errors


def _unpack(result: Any) -> list[Any]:
    """The records as the compiled parser makes them. To wrap each would cost three times that."""
    if not isinstance(result, FetchResult):
        result.check_raise()
    result._partition_records._consumer_record = lambda _partition, record: record
    return list(result.getall())
