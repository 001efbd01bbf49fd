"""The miners of one partition of the shards topic, and the commands that change them."""

import asyncio
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from aiokafka import TopicPartition
from msgspec import structs

from algorithms.core.arrays import State
from streams.errors import RiffleError
from streams.kafka.commands import COMMAND, Command, entry_after, obeyed, part_key
from streams.kafka.filtered import FilteredTopics
from streams.kafka.marks import retire, rewind
from streams.kafka.shard_messages import Address, ShardMessage, addresses
from streams.kafka.snapshots.manifests import Arrears, Entry, Snapshots
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.outputs import publish_results, publish_unfiltered, publish_unused
from streams.kafka.tasks.slot import MinerSlot
from streams.miners import snapshot
from streams.miners.miner import Miner
from streams.miners.tracker import Result

log = logging.getLogger(__name__)

MAX_FAILURES = 3
LOST, REPLACED = "deleted by Kafka", "topic replaced"
_TOMBSTONE_SECONDS = 86_400
_KEEPS_FAILING = (
    "its miner keeps failing, as the log shows. Run `riffle state resume` to try again, or start "
    "the stream afresh with `riffle state reset`"
)


class MinerFailedError(Exception):
    """A miner has raised, and may be half updated. Its task must go before anything saves it."""


class MinerSlots(dict[Address, MinerSlot]):
    def __init__(self, context: Context, partition: TopicPartition, snapshots: Snapshots) -> None:
        self.mining = asyncio.Lock()
        """Held from the first change of a state until its results are published."""
        self.has_failed = False
        self.filtered = FilteredTopics(context.client)
        self._context, self._partition, self._snapshots = context, partition, snapshots

    def add(self, entry: Entry) -> MinerSlot:
        address = entry.address
        spelled = address.shards > 1 and address.stream in self._context.uncomposed
        if address in self:
            self[address].release()
        composes = bool(entry.commands) or not spelled
        self[address] = MinerSlot(self._context.registry, entry, composes=composes)
        return self[address]

    async def restore(self, entry: Entry, data: bytes | None = None) -> MinerSlot:
        """Raises DamagedError, unless the state is given."""
        if data is None and entry.state:
            data = await self._snapshots.read(entry.state)
        slot = self.add(entry)
        if self._keeps_failing(slot):
            slot.stop(_KEEPS_FAILING)
        elif data is not None:
            try:
                slot.restore(await asyncio.to_thread(snapshot.decode, data))
            except RiffleError as error:
                slot.stop(f"its snapshot cannot be used: {error}")
            except Exception:
                log.exception("Cannot restore %s", slot.address)
                slot.stop(_KEEPS_FAILING)
        return slot

    def release(self) -> None:
        for slot in self.values():
            slot.release()
        self.clear()

    async def prepare(self, slot: MinerSlot, shard_message: ShardMessage) -> None:
        """Call it before a slot is given a message."""
        address, settings = slot.address, self._context.settings(slot.address.stream)
        await self._context.warmup.prepare_for(shard_message, settings)
        if slot.miner or slot.stopped:
            return
        if self._keeps_failing(slot):
            slot.stop(_KEEPS_FAILING)
        elif address not in addresses(address.kind, address.stream, settings):
            slot.stop(
                f"a router sent it records for shards = {address.shards}, which is not this "
                "worker's setting. Give every worker the same, and run `riffle state reset`"
            )

    @contextmanager
    def guarding(self, slot: MinerSlot) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._context.failures[slot.address, slot.last_command] += 1
            self.has_failed = True
            raise MinerFailedError(str(slot.address)) from error

    def drain(self, *, report: bool = False) -> list[tuple[Address, Result]]:
        results = []
        for slot in self.values():
            with self.guarding(slot):
                results += [(slot.address, result) for result in slot.drain(report=report)]
        return results

    def capture(self, slot: MinerSlot, offset: int) -> tuple[Entry, State | None]:
        with self.guarding(slot):
            return slot.capture(offset)

    def timed(self) -> list[tuple[MinerSlot, Miner]]:
        """Those that have event-time windows."""
        miners = ((slot, slot.miner) for slot in self.values())
        return [(slot, m) for slot, m in miners if m and m.settings.window.by == "event"]

    async def publish(self, results: list[tuple[Address, Result]]) -> None:
        unused = [(s.address.stream, rows) for s, miner in self.timed() for rows in miner.unused()]
        await publish_unused(self._context, unused)
        await publish_results(self._context, results)
        for slot in [slot for slot in self.values() if slot.kept]:
            stream, kept, slot.kept = slot.address.stream, slot.kept, []
            topic = self._context.settings(stream).filtered_topic or ""
            await publish_unfiltered(self._context, stream, await self.filtered.send(topic, kept))

    def forget_deleted(self) -> None:
        for slot in list(self.values()):
            since = time.time() - (slot.deleted_at or time.time())
            if since > _TOMBSTONE_SECONDS and not slot.arrears:
                del self[slot.address]

    async def obey(self, command: Command, offset: int, *, may_add: bool) -> None:
        """`may_add` is false before the snapshot's offset, where a slot that is absent is gone."""
        if command.action == "part":
            return
        await self.publish(self.drain())
        for address in [command.address] if command.address else list(self):
            slot = self.get(address)
            if slot and (offset < slot.offset or command.id in slot.entry.commands):
                continue
            if slot and command.action == "resume":
                await self._resume(slot, command, offset)
            elif command.action == "expire":
                self._expire(slot, command, offset)
            elif slot or may_add:
                await self._replace(slot, command, offset)

    def _expire(self, slot: MinerSlot | None, command: Command, offset: int) -> None:
        """A row that has come since the command was sent makes it void."""
        if slot and slot.miner and not slot.stopped and slot.marks.save() == command.marks:
            self.add(entry_after(command, slot.entry, offset, self._context.deployment))
            self._context.counters.expired_streams += 1
            log.info("Deleted %s, which was idle", slot.address)

    async def _replace(self, slot: MinerSlot | None, command: Command, offset: int) -> None:
        entry = entry_after(command, slot.entry if slot else None, offset, self._context.deployment)
        data = None
        if command.parts:
            count, start, end = command.parts
            keys = [part_key(command.id, number) for number in range(count)]
            parts = await self._context.client.read_latest(
                self._partition, {*keys}, start, end, 2**22
            )
            if len(parts) < count:
                log.error("Cannot import %s, as Kafka has deleted part of it", command.address)
                return
            data = b"".join(COMMAND.open(parts.pop(key))[1] for key in keys)
        await self.restore(entry, data)
        log.info("Obeyed `riffle state %s` for %s", command.action, command.address)

    async def _resume(self, slot: MinerSlot, command: Command, offset: int) -> None:
        address, old = slot.address, slot.entry
        feeders = self._context.deployment.feeders(address.kind, address.stream)
        rewinds = {(topic, partition): at for topic, partition, at in command.rewinds}
        marks = rewind(retire(old.marks, command.topic_ids), rewinds)
        replaced = {
            n.source.topic for o, n in zip(old.marks, marks, strict=True) if n.retired > o.retired
        }
        lost = sum(command.lost.get(topic, 0) for topic in feeders)
        if not (slot.stopped or lost or marks != old.marks):
            return
        changes = {"marks": marks, "commands": obeyed(old, command), "holed": old.holed or lost > 0}
        if slot.stopped:
            entry, state = self.capture(slot, offset)
            arrears = old.arrears or Arrears(old.offset)
            entry = structs.replace(entry, offset=offset + 1, arrears=arrears, **changes)
            slot = await self.restore(entry, snapshot.encode(state) if state else None)
        else:
            slot.amend(**changes)
        if slot.miner:
            slot.omit(LOST, lost)
            slot.omit(REPLACED, len(replaced))

    def _keeps_failing(self, slot: MinerSlot) -> bool:
        return self._context.failures[slot.address, slot.last_command] >= MAX_FAILURES
