"""All of a worker's claims, kept in step with what the group assigns it."""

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
from streams.kafka.tasks.miner import Mine
from streams.kafka.tasks.router import Router
from streams.kafka.tasks.task import Claim, Fetch
from streams.settings.topics import TopicSettings

log = logging.getLogger(__name__)

_SURVEY_SECONDS = 1.0
_COMMIT_TIMEOUT = 3.0


class Claims:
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
        self._claims: dict[TopicPartition, Claim] = {}
        self._ends: dict[TopicPartition, int] = {}
        self._generation = -1
        self._reassigned = asyncio.Event()
        self._finishing = False

    def __iter__(self) -> Iterator[Claim]:
        return iter(list(self._claims.values()))

    @property
    def mines(self) -> list[Mine]:
        return [claim for claim in self if isinstance(claim, Mine)]

    @property
    def ready(self) -> bool:
        return self.assigned == {claim.partition for claim in self if claim.ready}

    def lags(self) -> dict[TopicPartition, int]:
        return {
            claim.partition: max(0, self._ends[claim.partition] - claim.offset)
            for claim in self
            if claim.offset is not None and claim.partition in self._ends
        }

    def assign(self, partitions: Iterable[tuple[str, int]], generation: int) -> None:
        """Keep what stays ours. If we missed a generation, another worker may have had it since."""
        self.assigned = {TopicPartition(*partition) for partition in partitions}
        for claim in self:
            if claim.partition not in self.assigned or generation != self._generation + 1:
                self._claims.pop(claim.partition).close()
        self._generation = generation
        self._context.counters.rebalances += 1
        self._reassigned.set()
        log.info("Assigned %d partitions in generation %d", len(self.assigned), generation)

    def wanted(self) -> dict[TopicPartition, int]:
        if self._finishing:
            return {}
        return {c.partition: c.offset for c in self if c.offset is not None and c.active}

    def unreadable(self, partition: TopicPartition, error: Exception) -> None:
        if (claim := self._claims.get(partition)) is None:
            return
        if isinstance(error, OffsetOutOfRangeError | NoOffsetForPartitionError):
            claim.close()  # Its successor finds out why as it opens.
        else:
            claim.stop(
                f"what follows offset {claim.offset} cannot be read: {error!r}. Mend that, or move "
                "the group past it with kafka-consumer-groups, and restart the worker"
            )

    async def take(self, fetch: Fetch) -> None:
        if claim := self._claims.get(fetch.partition):
            await claim.take(fetch)

    async def keep_surveying(self) -> None:
        """Open a claim on each partition that lacks a sound one, and learn where the logs end."""
        cluster = self._context.cluster
        while True:
            self._reassigned.clear()
            self._notice(await cluster.describe([*self._inputs, self._context.layout.shards]))
            for partition in self.assigned or ():
                self._renew(partition)
            live = [claim.partition for claim in self if not claim.spent]
            try:
                self._ends = await cluster.ends(live)
                self.surveyed_at = time.monotonic()
                await asyncio.wait_for(self._reassigned.wait(), _SURVEY_SECONDS)
            except (KafkaError, TimeoutError):
                await asyncio.sleep(0.1)

    async def commit(self, consumer: GroupConsumer) -> None:
        """Commit how far each claim has come. If that fails, work is repeated and then skipped."""
        moved = [(c, c.offset) for c in self if c.active and c.offset != c.committed]
        if not moved:
            return
        offsets = {c.partition: OffsetAndMetadata(offset, c.topic_id) for c, offset in moved}
        try:
            await asyncio.wait_for(consumer.commit_offsets(offsets), _COMMIT_TIMEOUT)
        except (KafkaError, TimeoutError) as error:
            log.debug("A commit failed: %r", error)
        else:
            for claim, offset in moved:
                claim.committed = offset

    async def finish(self) -> None:
        """Fetch no more, and let the routers deal with what they have."""
        self._finishing = True
        while any(claim.busy_since for claim in self if not isinstance(claim, Mine)):  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    def close(self) -> None:
        for claim in self:
            claim.close()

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
        claim, topic = self._claims.get(partition), self.topics.get(partition.topic)
        if claim and topic and claim.topic_id == topic.id and not claim.spent:
            return
        if claim:
            self._claims.pop(partition).close()
        if topic is None or partition.partition >= topic.partitions or self._finishing:
            return
        if partition.topic in self._inputs:
            claim = Router(self._context, partition, topic.id, *self._inputs[partition.topic])
        else:
            claim = Mine(self._context, partition, topic.id)
        self._claims[partition] = claim
        claim.open()
