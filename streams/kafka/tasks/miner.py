"""Mining: apply a partition of the shards topic to the miners that it feeds, and save them."""

import asyncio
import logging
import secrets
import time
from contextlib import suppress
from itertools import count

from aiokafka import TopicPartition
from msgspec import structs

from streams.errors import RiffleError
from streams.kafka.client.reading import Fetch, Message
from streams.kafka.commands import COMMAND, Command, send_command
from streams.kafka.frames import DamagedError, TooNewError
from streams.kafka.shard_messages import ShardMessage
from streams.kafka.snapshots.gaps import acceptance, deleted_from_log, log_gap
from streams.kafka.snapshots.manifests import Arrears, Entry, Manifest, Snapshots
from streams.kafka.snapshots.spacing import Spacing
from streams.kafka.tasks.catch_up import CatchUp
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.outputs import Refusal, publish_rejects
from streams.kafka.tasks.progress import MinedProgress
from streams.kafka.tasks.slot import MinerSlot
from streams.kafka.tasks.slots import MinerSlots
from streams.kafka.tasks.task import PartitionTask, StopError
from streams.miners import snapshot
from streams.miners.miner import Miner

log = logging.getLogger(__name__)

MAX_MINERS = 2500
"""For each partition, so that which streams are turned away depends on the log alone."""

_DRAIN_SECONDS = 1.0
_DRAINS_PER_REPORT = 5


class MinerTask(PartitionTask):
    """The state of a partition's miners follows from the log up to the task's offset."""

    def __init__(self, context: Context, partition: TopicPartition, topic_id: str) -> None:
        super().__init__(partition, topic_id)
        self._context, worker = context, context.deployment.worker
        self._snapshots = Snapshots(context.layout.store, partition.partition)
        self.slots = MinerSlots(context, partition, self._snapshots)
        self.manifest = Manifest(topic_id, 0)
        """Of the latest snapshot."""
        self.saved_at = time.time()
        """When the latest snapshot last held everything."""
        self.save_seconds = 0.0
        self.unsaved: str | None = None
        """Why the last attempt at a snapshot failed."""
        self._saving = asyncio.Lock()
        self._spacing = Spacing(worker.snapshot_within)
        self._commanded, self._urgent = asyncio.Event(), asyncio.Event()
        self._saved_version = (0, 0)
        self._last_owner_reached = 0

    @property
    def ready(self) -> bool:
        caught_up = self.offset is not None and self.offset >= self._last_owner_reached
        return caught_up or bool(self.stopped) or bool(self.waiter.waits)

    def close(self) -> None:
        super().close()
        self.slots.release()

    async def save(self) -> None:
        """Write a snapshot, if anything has changed since the last."""
        async with self._saving:
            began = time.time()
            try:
                await self._save()
            except (OSError, RiffleError) as error:
                self._context.counters.snapshot_failures += 1
                self.unsaved = str(error)
                log.error("Cannot write a snapshot of %s, and will try again: %s", self, error)
            else:
                self.saved_at, self.unsaved = began, None

    async def _open(self) -> None:
        client = self._context.client
        committed = await client.committed(self._context.layout.group, self.partition)
        if committed and committed.metadata == self.topic_id:
            _, end = await client.extent(self.partition)
            self._last_owner_reached = min(committed.offset, end)
        try:
            restored = await self._snapshots.restore(self._restore)
        except TooNewError as error:
            raise StopError(
                f"its snapshot cannot be read: {error}. Run that version again, or stop every "
                "worker and give up all state with `riffle state reset --all`"
            ) from None
        finally:
            self._context.counters.damaged_snapshots += self._snapshots.damaged
        if restored is None:
            await self._restore(Manifest(self.topic_id, 0))
        behind = [slot.offset for slot in self.slots.values() if not slot.stopped]
        self.offset = min([self.manifest.offset, *behind])
        self._saved_version = (self.offset, -int(self._urgent.is_set()))
        if self.slots:
            log.info("Restored %s from its snapshot at offset %d", self, self.offset)
        for duty in (self._keep_saving, self._keep_draining, self._keep_following, self._catch_up):
            self._spawn(duty())

    async def _restore(self, manifest: Manifest) -> None:
        self.slots.release()
        client, layout = self._context.client, self._context.layout
        entries = layout.owned(manifest, self.partition.partition)
        start, end = await client.extent(self.partition)
        if gap := log_gap(manifest, self.topic_id, start, end):
            accepted = acceptance(layout, self.partition, self.topic_id, gap)
            offset = await self.stop_until(gap.reason, accepted)
            start, _ = await client.extent(self.partition)
            manifest = Manifest(self.topic_id, max(start, offset), [], manifest.time)
            entries = [self._past_gap(entry, start, manifest.offset) for entry in entries]
            self._urgent.set()
        for entry in entries:
            if entry.offset < start:
                self.slots.add(entry).stop(deleted_from_log(entry.offset, start))
            else:
                await self.slots.restore(entry)
        self.manifest = manifest

    def _past_gap(self, entry: Entry, start: int, offset: int) -> Entry:
        """What the shards topic has lost may still be in the input topics."""
        topics = self._context.deployment.feeders(entry.address.kind, entry.address.stream)
        arrears = Arrears(start, topics, whole=False)
        return structs.replace(entry, offset=offset, arrears=arrears, holed=True)

    async def _consume(self, fetch: Fetch) -> None:
        async with self.slots.mining:
            refusals = []
            for message in fetch.messages[:1]:
                self.slots.filtered.mining(message.timestamp / 1000)
            for message in fetch.messages:
                if refusal := await self._apply(message):
                    refusals.append(refusal)
                await asyncio.sleep(0)
            if refusals:
                await publish_rejects(self._context, self.partition, refusals)
            await self.slots.publish(self.slots.drain())
            self._context.counters.messages[self.partition.topic] += len(fetch.messages)
            self.offset = fetch.end

    async def _apply(self, message: Message) -> Refusal | None:
        data, is_new = message.value or b"", message.offset >= self.manifest.offset
        try:
            read = COMMAND.open(data)[0] if COMMAND.fits(data) else ShardMessage.open(data)
        except DamagedError as error:
            return Refusal(message, "", f"no router wrote this message: {error}")
        except TooNewError as error:
            raise StopError(f"offset {message.offset:,}: {error}. Upgrade this worker") from None
        if isinstance(read, Command):
            await self.slots.obey(read, message.offset, may_add=is_new)
            self._commanded.set()
            self._urgent.set()
            return None
        address = read.header.address
        if address not in self.slots:
            if not is_new:
                return None
            if len(self.slots) >= MAX_MINERS and self._streams() >= MAX_MINERS:
                reason = f"{self} has {MAX_MINERS:,} streams already. Is an id sent as the stream?"
                return Refusal(message, address.stream, reason)
            self.slots.add(Entry(address, message.offset))
        if message.offset >= (slot := self.slots[address]).offset:
            await self.slots.prepare(slot, read)
        began = time.thread_time()
        with self.slots.guarding(slot):
            self._context.counters.repeats += slot.apply(read, message.offset)
        self._spacing.mined(time.thread_time() - began, len(data))
        return None

    def _streams(self) -> int:
        return sum(slot.deleted_at is None for slot in self.slots.values())

    async def _keep_draining(self) -> None:
        """Windows close and jobs end while no records come."""
        for drains in count(1):
            await asyncio.sleep(_DRAIN_SECONDS)
            async with self.slots.mining:
                await self.slots.publish(self.slots.drain(report=drains % _DRAINS_PER_REPORT == 0))

    async def _catch_up(self) -> None:
        catch_up = CatchUp(self._context, self.partition, self.slots, lambda: self.offset or 0)
        while True:
            self._commanded.clear()
            if catch_up.behind():
                await catch_up.run()
                self._urgent.set()
            await self._commanded.wait()

    async def _keep_following(self) -> None:
        """Windows close, and streams expire, only by how far their input has been mined."""
        inputs, mined = self._context.progress, MinedProgress(self.partition)
        while True:
            await asyncio.sleep(_DRAIN_SECONDS)
            if not self.slots.timed() and not self._seem_idle():
                continue
            mined.update(await inputs.routed(), self.offset or 0)
            for slot, miner in self.slots.timed():
                if not slot.arrears:
                    miner.follow(inputs.of(slot.address, mined.passed))
            for slot, due in self._seem_idle():
                through = inputs.of(slot.address, mined.passed).through.values()
                if through and time.time() - (time.monotonic() - min(through)) >= due:
                    marks = slot.marks.save()
                    expiry = Command(secrets.token_hex(8), "expire", slot.address, due, marks=marks)
                    context = self._context
                    await send_command(context.client, context.layout, self.partition, expiry)

    def _seem_idle(self) -> list[tuple[MinerSlot, float]]:
        """Each with the time at which it was due to expire. One shard cannot speak for a graph."""
        return [
            (slot, due)
            for slot in self.slots.values()
            if slot.miner and not (slot.stopped or slot.arrears) and slot.address.shards == 1
            if (after := slot.miner.settings.expire_after)
            if (due := slot.active_at + after) <= time.time()
        ]

    async def _keep_saving(self) -> None:
        while True:
            with suppress(TimeoutError):
                every = self._context.deployment.worker.snapshot_every
                await asyncio.wait_for(self._urgent.wait(), every)
            slots = self.slots.values()
            # Rows that are mined again would be read again, or fall in another window.
            costly = any(slot.arrears or (slot.miner and _by_clock(slot.miner)) for slot in slots)
            unsaved = sum(slot.unsaved_bytes for slot in slots)
            if self._urgent.is_set() or self.unsaved or costly or self._spacing.is_due(unsaved):
                self._urgent.clear()
                await self.save()

    async def _save(self) -> None:
        began = time.monotonic()
        async with self.slots.mining:
            if self.offset is None or self.spent or self.slots.has_failed:
                return
            self.slots.forget_deleted()
            # Nothing may run between the drain and the capture: results are not in the state.
            slots = list(self.slots.values())
            results = self.slots.drain(report=True)
            revisions = [slot.revision for slot in slots]
            version = (self.offset, sum(revisions))
            self._spacing.restart()
            if version == self._saved_version:
                return
            captured = [self.slots.capture(slot, self.offset) for slot in slots]
            await self.slots.publish(results)
        entries = [entry for entry, _ in captured]
        states = {}
        while captured:
            entry, state = captured.pop()
            if state is not None:
                states[entry.address] = await asyncio.to_thread(snapshot.encode, state)
        offset = max(version[0], self.manifest.offset)
        manifest = Manifest(self.topic_id, offset, entries, time.time())
        self.manifest = await self._snapshots.write(manifest, states)
        for slot, revision, entry in zip(slots, revisions, self.manifest.entries, strict=True):
            slot.saved(revision, entry)
        self._saved_version, self.save_seconds = version, time.monotonic() - began
        self._context.counters.snapshots += 1
        self._context.counters.snapshot_bytes_written += sum(map(len, states.values()))


def _by_clock(miner: Miner) -> bool:
    return miner.settings.window.by == "processing"
