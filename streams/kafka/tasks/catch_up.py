"""Reading again what some of a partition's miners lack, while the others go on.

A miner in arrears is given none of the rows that it will read here. Rounds of reading go on beside
the mining until one is short. The last round holds the mining up, so that nothing slips between.
"""

import asyncio
import math
import time
from collections.abc import Callable, Iterable
from contextlib import AbstractAsyncContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from aiokafka import TopicPartition
from msgspec import structs

from streams.formats.messages import FieldMapping
from streams.kafka.client.reading import Fetch
from streams.kafka.commands import COMMAND
from streams.kafka.frames import DamagedError, TooNewError
from streams.kafka.marks import Source, retire
from streams.kafka.shard_messages import SHARD_MESSAGE_BYTES, ShardMessage, source_name
from streams.kafka.snapshots.manifests import Arrears
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.routing import Routing, pieces
from streams.kafka.tasks.slot import MinerSlot
from streams.kafka.tasks.slots import LOST, REPLACED, MinerSlots
from streams.kafka.tasks.tombstones import expiry_horizon
from streams.miners.delivery import Progress

_SHORT_SECONDS, _LAST_ROUND_SECONDS = 1.0, 3.0
_EVERY_OFFSET = 2**62


class _Extent(NamedTuple):
    start: int
    end: int


@dataclass
class CatchUp:
    context: Context
    partition: TopicPartition
    slots: MinerSlots
    mined_up_to: Callable[[], int]
    """The next offset of the shards topic for the miners that are not behind."""
    _routings: dict[Source, Routing] = field(default_factory=dict)
    _mappings: dict[str, FieldMapping | None] = field(default_factory=dict)

    def behind(self) -> list[MinerSlot]:
        return [slot for slot in self.slots.values() if slot.arrears and not slot.stopped]

    async def run(self) -> None:
        """Return once no miner is behind."""
        while slots := self.behind():
            began = time.monotonic()
            await self._round(slots, self.slots.mining, math.inf)
            if time.monotonic() - began < _SHORT_SECONDS:
                async with self.slots.mining:
                    deadline = time.monotonic() + _LAST_ROUND_SECONDS
                    if await self._round(slots := self._held(slots), nullcontext(), deadline):
                        for slot in self._held(slots):
                            slot.caught_up()
        self._routings.clear()
        self._mappings.clear()

    def _held(self, slots: list[MinerSlot]) -> list[MinerSlot]:
        """Less those that a later command has replaced, and those that have stopped."""
        return [s for s in slots if self.slots.get(s.address) is s and not s.stopped]

    async def _round(
        self, slots: list[MinerSlot], lock: AbstractAsyncContextManager[Any], deadline: float
    ) -> bool:
        """Read to where the logs end now, and say whether that was done in time."""
        topics = {topic for slot in slots for topic in _arrears(slot).topics or ()}
        try:
            async with asyncio.timeout(None if deadline == math.inf else _LAST_ROUND_SECONDS):
                inputs = await self._extents(topics)
                log = _Extent(*await self.context.client.extent(self.partition))
        except TimeoutError:
            return False
        async with lock:
            planned = [self._plan(slot, inputs, log) for slot in self._held(slots)]
        if not all(planned):
            return False
        await self._read_log(slots, inputs, log, lock)
        return await self._read_inputs(slots, inputs, lock, deadline)

    async def _extents(self, topics: set[str]) -> dict[Source, _Extent]:
        client, known = self.context.client, sorted(topics & self.context.deployment.topics.keys())
        return {
            Source(name, topic.id, number): _Extent(
                *await client.extent(TopicPartition(name, number))
            )
            for name, topic in (await client.describe(known) if known else {}).items()
            for number in range(topic.partitions)
        }

    def _plan(self, slot: MinerSlot, inputs: dict[Source, _Extent], log: _Extent) -> bool:
        """Count what is in neither place. False if the slot turns out to need its input topics."""
        arrears, address, deployment = _arrears(slot), slot.address, self.context.deployment
        if arrears.log is None or arrears.counted:
            return True
        whole = arrears.whole and log.start <= arrears.log
        if arrears.topics is None:
            if not whole:
                topics = deployment.feeders(address.kind, address.stream)
                slot.amend(arrears=structs.replace(arrears, topics=topics, whole=False))
            return whole
        missing = {
            source: max(0, extent.start - slot.marks.next_offsets(source)[1])
            for source, extent in inputs.items()
            if source.topic in arrears.topics
        }
        gone = {*arrears.replaced, *(set(arrears.topics) - deployment.topics.keys())}
        unusable = {*arrears.topics, *gone} - set(self._usable(arrears) if whole else ())
        if lost := sum(count for source, count in missing.items() if source.topic in unusable):
            slot.omit(LOST, lost)
        if gone & unusable:
            slot.omit(REPLACED, len(gone & unusable))
        needs_log = gone or any(missing.values())
        slot.amend(
            arrears=structs.replace(arrears, counted=True, log=arrears.log if needs_log else None)
        )
        return True

    def _usable(self, arrears: Arrears) -> list[str]:
        """The topics whose rows in the shards topic are as they would be routed today."""
        is_attached = self.context.deployment.is_attached
        return [t for t in arrears.topics or () if not (arrears.remapped and is_attached(t))]

    async def _read_log(
        self,
        slots: list[MinerSlot],
        inputs: dict[Source, _Extent],
        log: _Extent,
        lock: AbstractAsyncContextManager[Any],
    ) -> None:
        readers = [slot for slot in slots if _arrears(slot).log is not None]
        if not readers:
            return
        mined = self.mined_up_to()
        end = log.end if any(_arrears(slot).topics for slot in readers) else mined
        start = min(_arrears(slot).log or 0 for slot in readers)
        async for fetch in self.context.client.read(self.partition, start, end):
            async with lock:
                await self._take_logged(fetch, self._held(readers), inputs, mined)
        topic_ids = {source.topic: source.topic_id for source in inputs}
        async with lock:
            for slot in self._held(readers):
                if (arrears := _arrears(slot)).topics is None:
                    continue
                for source, extent in inputs.items():
                    if source.topic in arrears.topics:
                        slot.marks.pass_before(source, extent.start)
                marks = slot.marks.save()
                known = {mark.source.topic: mark.source.topic_id for mark in marks} | topic_ids
                slot.amend(arrears=structs.replace(arrears, log=None), marks=retire(marks, known))

    async def _take_logged(
        self, fetch: Fetch, readers: list[MinerSlot], inputs: dict[Source, _Extent], mined: int
    ) -> None:
        by_address = {slot.address: slot for slot in readers}
        streams = {address.stream.encode() for address in by_address}
        for message in fetch.messages:
            if message.key not in streams or COMMAND.fits(message.value or b""):
                continue
            with suppress(DamagedError, TooNewError):  # The task deals with these.
                shard_message = ShardMessage.open(message.value or b"")
                slot, source = (
                    by_address.get(shard_message.header.address),
                    shard_message.header.source,
                )
                if slot is None or message.offset < (_arrears(slot).log or 0):
                    continue
                if _arrears(slot).topics is None and message.offset < mined:
                    await self._take(slot, shard_message)
                elif source.topic in self._usable(_arrears(slot)):
                    extent = inputs.get(structs.replace(source, rejects=False))
                    await self._take(slot, shard_message, extent.start if extent else _EVERY_OFFSET)
        for slot in self._held(readers):
            if (arrears := _arrears(slot)).topics is None:
                reached = max(arrears.log or 0, min(fetch.end, mined))
                slot.amend(arrears=structs.replace(arrears, log=reached))
            if slot.miner:
                slot.miner.follow(_reading(mark.source for mark in slot.marks.save()))
        await self.slots.publish(self.slots.drain())

    async def _read_inputs(
        self,
        slots: list[MinerSlot],
        inputs: dict[Source, _Extent],
        lock: AbstractAsyncContextManager[Any],
        deadline: float,
    ) -> bool:
        """A fetch of each partition in turn, so that they keep abreast in time."""

        def readers(source: Source) -> list[MinerSlot]:
            return [s for s in self._held(slots) if source.topic in (_arrears(s).topics or ())]

        def cursor(source: Source) -> int:
            offsets = (slot.marks.next_offsets(source)[0] for slot in readers(source))
            return min(offsets, default=_EVERY_OFFSET)

        while unread := {s: n for s in inputs if (n := inputs[s].end - cursor(s)) > 0}:
            for source in unread:
                if time.monotonic() > deadline:
                    return False
                self._tell(readers(source), unread)
                partition, end = TopicPartition(source.topic, source.partition), inputs[source].end
                reading = self.context.client.read(partition, min(cursor(source), end), end)
                fetch = await anext(reading, Fetch(partition, end, end, []))
                await self._take_input(fetch, source, partial(readers, source), lock)
        return True

    def _tell(self, slots: list[MinerSlot], unread: dict[Source, int]) -> None:
        for slot in slots:
            if slot.miner:
                own = {s: n for s, n in unread.items() if s.topic in (_arrears(slot).topics or ())}
                slot.miner.unread = sum(own.values())
                slot.miner.follow(_reading(own))

    async def _take_input(
        self,
        fetch: Fetch,
        source: Source,
        readers: Callable[[], list[MinerSlot]],
        lock: AbstractAsyncContextManager[Any],
    ) -> None:
        routing = await self._routing(source, fetch.partition)
        routed = await routing.route(fetch)
        async with lock:
            slots = {slot.address: slot for slot in readers()}
            for slot in slots.values():
                if (lost := fetch.start - slot.marks.next_offsets(source)[1]) > 0:
                    slot.omit(LOST, lost)
            sealed = [
                (address, routing.seal(routed, address, piece))
                for address, group in routed.shares
                if address in slots
                for piece in pieces(address, group, SHARD_MESSAGE_BYTES)
            ]
            streams = {address.stream for address in slots if address.shard == 0}
            if rejects := [reject for reject in routed.rejects if reject.stream in streams]:
                sealed += await routing.reject(routed, rejects)
            for address, data in sealed:
                if address in slots:
                    await self._take(slots[address], ShardMessage.open(data))
            for slot in readers():
                slot.marks.pass_before(source, fetch.end)
                slot.revision += 1
            await self.slots.publish(self.slots.drain())

    async def _routing(self, source: Source, partition: TopicPartition) -> Routing:
        if source.topic not in self._mappings:
            if mapping := self.context.deployment.mapping(source.topic):
                mapping.compacted = await expiry_horizon(self.context.client, partition) is not None
            self._mappings[source.topic] = mapping
        if source not in self._routings:
            self._routings[source] = Routing(self.context, source, self._mappings[source.topic])
        return self._routings[source]

    async def _take(self, slot: MinerSlot, message: ShardMessage, below: int | None = None) -> None:
        await self.slots.prepare(slot, message)
        if not slot.stopped:
            with self.slots.guarding(slot):
                slot.take(message, slot.offset, below)
        await asyncio.sleep(0)


def _reading(sources: Iterable[Source]) -> Progress:
    """No window may close before these have reached its end, and no other source holds it up."""
    names = (source_name(source.topic, source.partition) for source in sources)
    return Progress(dict.fromkeys(names, -math.inf), -math.inf)


def _arrears(slot: MinerSlot) -> Arrears:
    assert slot.arrears
    return slot.arrears
