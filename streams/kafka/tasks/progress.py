"""How far each input partition has come through router and miner, whichever workers those are.

Every second it notes where the input partitions end. Once the group's committed offset has passed
such an end, all before it is in the shards topic. Once a miner has then passed the end that its own
partition had, all of that is mined.
"""

import asyncio
import math
import time
from collections import deque
from typing import NamedTuple

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from streams.kafka.client.client import KafkaClient, is_missing
from streams.kafka.deployment import Deployment
from streams.kafka.layout import Layout
from streams.kafka.shard_messages import Address, source_name
from streams.miners.delivery import Progress

_EVERY, _STALL = 0.5, 5.0
_MOST_PENDING = 600


class Routed(NamedTuple):
    through: dict[TopicPartition, float]
    """All that was written to each input partition before this moment had been routed."""
    ends: dict[TopicPartition, int]
    """Of the shards topic, at that point."""


class InputProgress:
    def __init__(self, client: KafkaClient, layout: Layout, deployment: Deployment) -> None:
        self._client, self._layout, self._deployment = client, layout, deployment
        self._pending: dict[TopicPartition, deque[tuple[float, int]]] = {}
        self._through: dict[TopicPartition, float] = {}
        self._probed_at, self._steady_since = -math.inf, math.inf
        self._latest: Routed | None = None
        self._probing = asyncio.Lock()

    async def routed(self) -> Routed | None:
        """None while Kafka does not answer. The tasks of one worker share a recent answer."""
        async with self._probing:
            if time.monotonic() - self._probed_at >= _EVERY:
                try:
                    self._latest = await self._probe()
                except (KafkaError, OSError):
                    self._latest = None
            return self._latest

    def of(self, address: Address, routed: Routed | None) -> Progress:
        """For a miner that has passed the ends in `routed`."""
        feeders = self._deployment.feeders(address.kind, address.stream)
        through = {
            source_name(*partition): moment
            for partition, moment in (routed.through if routed else {}).items()
            if partition.topic in feeders
        }
        return Progress(through, self._steady_since)

    async def _probe(self) -> Routed:
        began, client, layout = time.monotonic(), self._client, self._layout
        listing = await client.survey([*self._deployment.topics, layout.shards])
        leaders = listing.leaders()
        shards = {tp: leaders.pop(tp) for tp in list(leaders) if tp.topic == layout.shards}
        # A topic that cannot be looked at holds back the streams that it feeds, and no others.
        hidden = [name for name, fault in listing.faults.items() if not is_missing(fault)]
        inputs = [*leaders, *(TopicPartition(name, 0) for name in hidden if name != layout.shards)]
        for partition, end in (await client.prompt_ends(leaders)).items():
            pending = self._pending.setdefault(partition, deque())
            if pending and (pending[-1][1] >= end or len(pending) >= _MOST_PENDING):
                pending.pop()
            pending.append((began, end))
        committed = await client.all_committed(layout.group, list(leaders))
        for partition, pending in self._pending.items():
            while pending and pending[0][1] <= committed.get(partition, 0):
                self._through[partition], _ = pending.popleft()
        ends = await client.prompt_ends(shards)
        if time.monotonic() - self._probed_at > _STALL:
            self._steady_since = time.monotonic()
        self._probed_at = began
        return Routed({p: self._through.get(p, -math.inf) for p in inputs}, ends)


class MinedProgress:
    """One partition of the shards topic: the last `Routed` that its miners have passed."""

    def __init__(self, partition: TopicPartition) -> None:
        self._partition = partition
        self._pending: deque[Routed] = deque()
        self.passed: Routed | None = None

    def update(self, routed: Routed | None, offset: int) -> None:
        if routed and self._partition in routed.ends:
            if len(self._pending) >= _MOST_PENDING:
                self._pending.pop()
            self._pending.append(routed)
        while self._pending and self._pending[0].ends[self._partition] <= offset:
            self.passed = self._pending.popleft()
