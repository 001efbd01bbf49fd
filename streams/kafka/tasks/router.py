"""A router: it sends the rows of a partition of an input topic to the miners that own them."""

import asyncio
import time
from collections import deque

import numpy as np
from aiokafka import TopicPartition

from streams.formats.messages import FieldMapping, Group, Reject
from streams.kafka.client.client import TooLargeError
from streams.kafka.client.reading import Fetch
from streams.kafka.marks import Source
from streams.kafka.shard_messages import SHARD_MESSAGE_BYTES, Address
from streams.kafka.snapshots.gaps import Gap, acceptance, input_position
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.outputs import Refusal, publish_rejects
from streams.kafka.tasks.routing import Routed, Routing, pieces
from streams.kafka.tasks.task import PartitionTask, StopError
from streams.kafka.tasks.tombstones import EXPIRED, Vanished, expiry_horizon, has_gap_below

_LULL = 0.25
"""A pause in seconds during which a topic could have been deleted and made again."""


class RouterTask(PartitionTask):
    """Its offset, which gets committed, moves only once all that it sent is acknowledged."""

    def __init__(
        self,
        context: Context,
        partition: TopicPartition,
        topic_id: str,
        mapping: FieldMapping | None,
    ) -> None:
        super().__init__(partition, topic_id)
        self._context = context
        self._mapping = mapping
        source = Source(partition.topic, topic_id, partition.partition)
        self._routing = Routing(context, source, mapping)
        self._routed_at = 0.0
        self._horizon = 0
        """A gap below this offset may hide the delete of a row that was read before."""

    async def _open(self) -> None:
        client, layout = self._context.client, self._context.layout
        position = await input_position(client, layout, self.partition, self.topic_id)
        if isinstance(position, Gap):
            accepted = acceptance(layout, self.partition, self.topic_id, position)
            position = await self.stop_until(position.reason, accepted)
            start, _ = await client.extent(self.partition)
            position = max(start, position)
        if self._mapping:
            horizon = await expiry_horizon(client, self.partition)
            self._mapping.compacted = horizon is not None
            if horizon and position and self._mapping.takes_tombstones:
                self._horizon = horizon
        # A committed offset is kept even if Kafka has just deleted it: the fetch then fails, and
        # this task's successor finds the gap.
        self.offset = (await client.extent(self.partition))[0] if position is None else position

    async def _consume(self, fetch: Fetch) -> None:
        if time.monotonic() - self._routed_at > _LULL and not await self._is_same_topic():
            self.close()
            return
        routed = await self._routing.route(fetch)
        if has_gap_below(self._horizon, fetch.start, fetch.end, routed.offsets):
            await self._doubt(fetch.start)
        oversized = await asyncio.gather(*(self._deliver(routed, *s) for s in routed.shares))
        if rejects := sorted(set(routed.rejects).union(*oversized)):
            for count in await self._routing.reject(routed, rejects):
                await self._send(*count)
        self._context.counters.messages[self.partition.topic] += len(fetch.messages)
        self.offset, self._routed_at = fetch.end, time.monotonic()

    async def _is_same_topic(self) -> bool:
        """A fetch names its topic but does not identify it."""
        name = self.partition.topic
        topic = (await self._context.client.describe([name])).get(name)
        return topic is not None and topic.id == self.topic_id

    async def _deliver(self, routed: Routed, address: Address, group: Group) -> list[Reject]:
        """Send one miner its rows, and give those that no message can hold.

        Each message waits for the last to be acknowledged. One that overtook a failed send would
        raise the miner's mark past rows that it has never seen.
        """
        room = self._context.client.room(self._context.layout.shards)
        size, oversized = min(SHARD_MESSAGE_BYTES, room * 7 // 10), []
        unsent = deque((piece, size) for piece in pieces(address, group, size))
        while unsent:
            piece, size = unsent.popleft()
            try:
                await self._send(address, self._routing.seal(routed, address, piece))
            except TooLargeError as error:
                reason = f"{error}. Raise its max.message.bytes"
                if len(piece.row) == 1:
                    oversized.append(Reject(int(piece.message[0]), group.stream, reason))
                elif size := size // 2:
                    unsent.extendleft(
                        (half, size) for half in [*pieces(address, piece, size)][::-1]
                    )
                else:
                    raise StopError(f"{reason}, and restart this worker") from None
        return oversized

    async def _doubt(self, offset: int) -> None:
        """It counts as one reject, which lies just before this offset."""
        self._horizon, stream = 0, self._context.deployment.topics[self.partition.topic].stream
        refusal = Refusal(Vanished(offset), stream, EXPIRED)
        await publish_rejects(self._context, self.partition, [refusal])
        await self._send(*self._routing.count(stream, np.array([offset]), row=-1))

    async def _send(self, address: Address, shard_message: bytes) -> None:
        layout, key = self._context.layout, address.stream.encode()
        await self._context.client.send(layout.shards, shard_message, key, layout.owner(address))
