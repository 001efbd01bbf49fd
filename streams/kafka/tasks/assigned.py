"""All of a worker's tasks, kept in step with what the group assigns it."""

import asyncio
import logging
import time
from collections.abc import Iterable, Iterator, Sequence

from aiokafka import OffsetAndMetadata, TopicPartition
from aiokafka.errors import KafkaError, NoOffsetForPartitionError, OffsetOutOfRangeError

from streams.formats.messages import FieldMapping
from streams.kafka.client.topic_ids import Topic
from streams.kafka.internals import GroupConsumer
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.miner import MinerTask
from streams.kafka.tasks.router import RouterTask
from streams.kafka.tasks.task import Fetch, PartitionTask
from streams.settings.topics import TopicSettings

log = logging.getLogger(__name__)

_SURVEY_SECONDS = 1.0
_COMMIT_TIMEOUT = 3.0


class AssignedTasks:
    def __init__(
        self, context: Context, inputs: Sequence[tuple[TopicSettings, FieldMapping | None]]
    ) -> None:
        self.topics: dict[str, Topic] = {}
        """The consumed topics that exist."""
        self.surveyed_at = time.monotonic()
        """When the broker last told us of them, and where their logs end."""
        self.assigned: set[TopicPartition] | None = None
        self._context = context
        self._inputs = {topic.name: (topic, mapping) for topic, mapping in inputs}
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
        return self.assigned == {task.partition for task in self if task.ready}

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
        return {t.partition: t.offset for t in self if t.offset is not None and t.active}

    def unreadable(self, partition: TopicPartition, error: Exception) -> None:
        if (task := self._tasks.get(partition)) is None:
            return
        if isinstance(error, OffsetOutOfRangeError | NoOffsetForPartitionError):
            task.close()  # Its successor finds out why as it opens.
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
        client = self._context.client
        while True:
            self._reassigned.clear()
            self._notice(await client.describe([*self._inputs, self._context.layout.shards]))
            for partition in self.assigned or ():
                self._renew(partition)
            live = [task.partition for task in self if not task.spent]
            try:
                self._ends = await client.ends(live)
                self.surveyed_at = time.monotonic()
                await asyncio.wait_for(self._reassigned.wait(), _SURVEY_SECONDS)
            except (KafkaError, TimeoutError):
                await asyncio.sleep(0.1)

    async def commit(self, consumer: GroupConsumer) -> None:
        """Commit how far each task has come. If that fails, work is repeated and then skipped."""
        moved = [(t, t.offset) for t in self if t.active and t.offset != t.committed]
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

    def _notice(self, topics: dict[str, Topic]) -> None:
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
            task = RouterTask(self._context, partition, topic.id, *self._inputs[partition.topic])
        else:
            task = MinerTask(self._context, partition, topic.id)
        self._tasks[partition] = task
        task.open()
