"""All of a worker's tasks, kept in step with what the group assigns it."""

import asyncio
import logging
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from aiokafka import OffsetAndMetadata, TopicPartition
from aiokafka.errors import (
    KafkaError,
    LeaderNotAvailableError,
    NoOffsetForPartitionError,
    OffsetOutOfRangeError,
    TopicAuthorizationFailedError,
)

from streams.formats.messages import FieldMapping
from streams.kafka.client.reading import Fetch
from streams.kafka.client.topic_ids import Listing, Topic
from streams.kafka.client.waits import cause_of
from streams.kafka.internals import GroupConsumer
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.miner import MinerTask
from streams.kafka.tasks.router import RouterTask
from streams.kafka.tasks.task import PartitionTask

log = logging.getLogger(__name__)

_SURVEY_SECONDS = 1.0
_COMMIT_TIMEOUT = 3.0
_DENIED_PAUSE, _DENIED_SECONDS = 1.0, 4.0
"""A refused topic is tried again after the first, and is well if not refused for the second."""


class AssignedTasks:
    def __init__(self, context: Context, inputs: Mapping[str, FieldMapping | None]) -> None:
        self.topics: dict[str, Topic] = {}
        """The consumed topics that exist."""
        self.surveyed_at = time.monotonic()
        """When the broker last told us of them, and where their logs end."""
        self.assigned: set[TopicPartition] | None = None
        self._context = context
        self._inputs = inputs
        self._faults: dict[str, str] = {}
        """Why a consumed topic cannot be looked at, or has a partition that cannot be read."""
        self._denied: dict[str, float] = {}
        """When a fetch of each topic was last refused."""
        self._tasks: dict[TopicPartition, PartitionTask] = {}
        self._ends: dict[TopicPartition, int] = {}
        self._generation = -1
        self._reassigned = asyncio.Event()
        self._finishing = False

    def __iter__(self) -> Iterator[PartitionTask]:
        return iter(list(self._tasks.values()))

    @property
    def miner_tasks(self) -> list[MinerTask]:
        return [task for task in self if isinstance(task, MinerTask)]

    @property
    def ready(self) -> bool:
        """A partition that waits for its topic is no reason to keep requests from this worker."""
        unready = (self.assigned or set()) - {task.partition for task in self if task.ready}
        return self.assigned is not None and all(tp.topic in self._faults for tp in unready)

    def waiting(self) -> dict[str, str]:
        """The topics that cannot be read or written now, each with the reason."""
        denial = cause_of(TopicAuthorizationFailedError())
        denied = dict.fromkeys(self._denied_within(_DENIED_SECONDS), denial)
        return self._context.client.waits.reasons() | denied | self._faults

    def lags(self) -> dict[TopicPartition, int]:
        return {
            task.partition: max(0, self._ends[task.partition] - task.offset)
            for task in self
            if task.offset is not None and task.partition in self._ends
        }

    def assign(self, partitions: Iterable[tuple[str, int]], generation: int) -> None:
        """Keep what stays ours. If we missed a generation, another worker may have had it since."""
        self.assigned = {TopicPartition(*partition) for partition in partitions}
        for task in self:
            if task.partition not in self.assigned or generation != self._generation + 1:
                self._tasks.pop(task.partition).close()
        self._generation = generation
        self._context.counters.rebalances += 1
        self._reassigned.set()
        log.info("Assigned %d partitions in generation %d", len(self.assigned), generation)

    def wanted(self) -> dict[TopicPartition, int]:
        if self._finishing:
            return {}
        paused = self._denied_within(_DENIED_PAUSE)
        active = (task for task in self if task.active and task.partition.topic not in paused)
        return {task.partition: task.offset for task in active if task.offset is not None}

    def unreadable(self, partition: TopicPartition, error: Exception) -> None:
        if (task := self._tasks.get(partition)) is None:
            return
        if isinstance(error, OffsetOutOfRangeError | NoOffsetForPartitionError):
            task.close()  # Its successor finds out why as it opens.
        elif isinstance(error, TopicAuthorizationFailedError):
            self._denied[partition.topic] = time.monotonic()
        else:
            task.stop(
                f"what follows offset {task.offset} cannot be read: {error!r}. Mend that, or move "
                "the group past it with kafka-consumer-groups, and restart the worker"
            )

    async def take(self, fetch: Fetch) -> None:
        if task := self._tasks.get(fetch.partition):
            await task.take(fetch)

    async def keep_surveying(self) -> None:
        """Open a task on each partition that lacks a sound one, and learn where the logs end."""
        client, told = self._context.client, set[str]()
        while True:
            self._reassigned.clear()
            listing = await client.survey([*self._inputs, self._context.layout.shards])
            self.surveyed_at = time.monotonic()
            self._notice(listing)
            for partition in self.assigned or ():
                self._renew(partition)
            waiting = self.waiting()
            for topic in waiting.keys() - told:
                log.warning("%s waits, and will go on by itself: %s", topic, waiting[topic])
            told = set(waiting)
            live = {task.partition for task in self if not task.spent}
            leaders = {tp: leader for tp, leader in listing.leaders().items() if tp in live}
            self._ends |= await client.prompt_ends(leaders)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._reassigned.wait(), _SURVEY_SECONDS)

    async def commit(self, consumer: GroupConsumer) -> None:
        """Commit how far each task has come. If that fails, work is repeated and then skipped."""
        denied = self._denied_within(_DENIED_SECONDS)
        active = (task for task in self if task.active and task.partition.topic not in denied)
        moved = [(task, task.offset) for task in active if task.offset != task.committed]
        if not moved:
            return
        offsets = {t.partition: OffsetAndMetadata(offset, t.topic_id) for t, offset in moved}
        try:
            await asyncio.wait_for(consumer.commit_offsets(offsets), _COMMIT_TIMEOUT)
        except (KafkaError, TimeoutError) as error:
            log.debug("A commit failed: %r", error)
        else:
            for task, offset in moved:
                task.committed = offset

    async def finish(self) -> None:
        """Fetch no more, and let the routers deal with what they have."""
        self._finishing = True
        while any(task.busy_since for task in self if not isinstance(task, MinerTask)):  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    def close(self) -> None:
        for task in self:
            task.close()

    def _denied_within(self, seconds: float) -> list[str]:
        return [topic for topic, at in self._denied.items() if time.monotonic() - at < seconds]

    def _notice(self, listing: Listing) -> None:
        topics = listing.topics
        leaderless = {name for name, topic in topics.items() if -1 in topic.leaders}
        faults = dict.fromkeys(leaderless, LeaderNotAvailableError()) | listing.faults
        self._faults = {name: cause_of(fault) for name, fault in faults.items()}
        for name in topics.keys() & self.topics.keys() & self._inputs.keys():
            if topics[name].partitions != self.topics[name].partitions:
                log.warning(
                    "%s had %d partitions and now has %d. All are read, but a key may have moved, "
                    "so a delete sent now can overtake an add that is still unread",
                    *(name, self.topics[name].partitions, topics[name].partitions),
                )
        self.topics = topics

    def _renew(self, partition: TopicPartition) -> None:
        task, topic = self._tasks.get(partition), self.topics.get(partition.topic)
        if task and topic and task.topic_id == topic.id and not task.spent:
            return
        if task:
            self._tasks.pop(partition).close()
        if topic is None or partition.partition >= topic.partitions or self._finishing:
            return
        if partition.topic in self._inputs:
            task = RouterTask(self._context, partition, topic.id, self._inputs[partition.topic])
        else:
            task = MinerTask(self._context, partition, topic.id)
        self._tasks[partition] = task
        task.open()
