"""Changing a stream's state, whether or not workers run: each change is a command in the log."""

import asyncio
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass, field

from aiokafka import TopicPartition
from msgspec import structs

from streams.errors import RiffleError
from streams.kafka.client.client import TooLargeError
from streams.kafka.commands import COMMAND, Command, entry_after, part_key, send_command
from streams.kafka.frames import DamagedError, TooNewError
from streams.kafka.marks import Mark, Source, marks_before
from streams.kafka.shard_messages import Address, ShardMessage, addresses
from streams.kafka.snapshots import gaps
from streams.kafka.snapshots.manifests import Manifest, Snapshots
from streams.kafka.snapshots.state import Export, Partition, SavedState, is_of, no_such
from streams.kinds import Kind

_CONFIRM_SECONDS = 30.0
_PART_BYTES = 700_000


@dataclass
class Changes:
    state: SavedState
    has_workers: bool
    _sent: dict[TopicPartition, int] = field(default_factory=dict)
    """The offset of the last command in each partition."""

    @staticmethod
    async def to(state: SavedState) -> "Changes":
        return Changes(state, bool(await state.client.members(state.layout.group)))

    async def reset(self, stream: str, kind: Kind | None, *, from_start: bool) -> None:
        await self._replace_all(await self._held(stream, kind), "reset", from_start)

    async def delete(self, stream: str, kind: Kind | None) -> None:
        await self._replace_all(await self._held(stream, kind), "delete", from_start=False)

    async def reset_all(self, *, from_start: bool) -> None:
        """With no worker running it works whatever is wrong with the snapshots."""
        state = self.state
        held = {entry.address for entry in await state.layout.saved() if not entry.deleted_at}
        for number in range(state.layout.partitions):
            partition, snapshots = self._partition(number), Snapshots(state.layout.store, number)
            start, end = await state.client.extent(partition)
            try:
                manifest = await snapshots.restore() or Manifest(state.topic_id, 0)
                usable = not gaps.log_gap(manifest, state.topic_id, start, end)
            except TooNewError:
                usable = False
            held |= await self._logged(partition, manifest.offset if usable else start, end)
            if not usable:
                await state.require_no_workers()
                await snapshots.write(Manifest(state.topic_id, end, [], time.time()), {})
        await self._replace_all(held, "reset", from_start)

    async def import_(self, export: Export, payload: memoryview) -> bool:
        """Put exported miners in place. Gives whether the log holds all that came after them."""
        state, partitions = self.state, await self._partitions()
        same_log = (export.topic_id, export.partitions) == (state.topic_id, state.layout.partitions)
        names = {(entry.address.kind, entry.address.stream) for entry in export.entries}
        others = {e.address for p in partitions for e in p.manifest.entries if e.state}
        others = {address for address in others if (address.kind, address.stream) in names}
        await self._replace_all(others - {entry.address for entry in export.entries}, None, False)
        partitions, whole = await self._partitions(), same_log
        for entry in export.entries:
            size = entry.state.size if entry.state else 0
            data, payload = payload[:size], payload[size:]
            owner = partitions[state.layout.owner(entry.address)]
            whole = whole and owner.start <= entry.offset <= owner.end
            moved = not same_log or entry.offset > owner.end or entry.arrears is not None
            command = Command(
                secrets.token_hex(8),
                "import",
                entry.address,
                time.time(),
                await self._topic_ids(list(state.deployment.topics)),
                marks=entry.marks,
                log=entry.offset if same_log and entry.offset <= owner.end else 0,
                moved=moved,
            )
            command = structs.replace(command, parts=await self._send_parts(command, data))
            await self._send(command, owner, bytes(data), entry.records)
        return whole

    async def resume(self) -> list[str]:
        """Accept every gap and every recreated topic, keeping the state. Says what it accepted."""
        state, said = self.state, []
        client, layout = state.client, state.layout
        topics = await client.describe(list(state.deployment.topics))
        found: list[tuple[TopicPartition, str, gaps.Gap]] = []
        for name, topic in topics.items():
            for partition in (TopicPartition(name, number) for number in range(topic.partitions)):
                gap = await gaps.input_position(client, layout, partition, topic.id)
                if isinstance(gap, gaps.Gap):
                    found.append((partition, topic.id, gap))
        for number, held in enumerate(await state.partitions()):
            if gap := gaps.log_gap(held.manifest, state.topic_id, held.start, held.end):
                found.append((self._partition(number), state.topic_id, gap))
        found = [each for each in found if await gaps.accepted(layout, *each) is None]
        lost = dict.fromkeys(topics, 0)
        for partition, _, gap in found:
            if partition.topic in lost:
                lost[partition.topic] += abs(gap.offset - gap.was)
        command = Command(
            secrets.token_hex(8),
            "resume",
            topic_ids={name: topic.id for name, topic in topics.items()},
            lost=lost,
            rewinds=[
                (tp.topic, tp.partition, g.offset)
                for tp, _, g in found
                if tp.topic in lost and g.offset < g.was
            ],
        )
        # The miners hear of a loss before any router goes on past it.
        for number in range(layout.partitions):
            await self._write(self._partition(number), command)
        for partition, topic_id, gap in found:
            await gaps.accept(layout, partition, topic_id, gap)
            said.append(
                f"{partition.topic} partition {partition.partition}: will go on from offset "
                f"{gap.offset:,} in place of {gap.was:,}"
            )
        return said

    async def are_obeyed(self) -> bool:
        """Wait a while for the running workers to pass every command that was sent."""
        deadline, layout = time.monotonic() + _CONFIRM_SECONDS, self.state.layout
        while self.has_workers and time.monotonic() < deadline:
            committed = self.state.client.committed
            reached = [(await committed(layout.group, tp), at) for tp, at in self._sent.items()]
            if all(c and c.metadata == self.state.topic_id and c.offset > at for c, at in reached):
                return True
            await asyncio.sleep(0.2)
        return False

    async def _held(self, stream: str, kind: Kind | None) -> set[Address]:
        """The stream's miners: those in a snapshot, those in the log since, and those to come."""
        state, held = self.state, set()
        for number, partition in enumerate(await state.partitions(verify=False)):
            held |= {e.address for e in partition.manifest.entries if not e.deleted_at}
            if not any(is_of(address, stream, kind) for address in held):
                start = partition.manifest.offset
                held |= await self._logged(self._partition(number), start, partition.end)
        for topic in state.deployment.attached:
            held.update(
                addresses(topic.kind, topic.stream, state.deployment.settings(topic.stream))
            )
        if not (held := {address for address in held if is_of(address, stream, kind)}):
            raise no_such(stream, kind)
        return held

    async def _logged(self, partition: TopicPartition, start: int, end: int) -> set[Address]:
        found = set()
        async for fetch in self.state.client.read(partition, start, end):
            for message in fetch.messages:
                with suppress(DamagedError, TooNewError):
                    found.add(ShardMessage.open(message.value or b"").header.address)
        return found

    async def _replace_all(self, held: set[Address], action: str | None, from_start: bool) -> None:
        """Miners that today's settings have no place for are deleted. With no action, only they."""
        deployment, partitions = self.state.deployment, await self._partitions()
        floors: dict[str, list[Mark]] = {}
        topic_ids = await self._topic_ids(list(deployment.topics))
        for kind, stream in sorted({(address.kind, address.stream) for address in held}):
            wanted = addresses(kind, stream, deployment.settings(stream)) if action else []
            spare = [a for a in held if is_of(a, stream, kind) and a not in wanted]
            feeders = {t: topic_ids[t] for t in deployment.feeders(kind, stream) if t in topic_ids}
            for topic in feeders.keys() - floors.keys():
                floors[topic] = await self._floors(topic)
            for address in (*wanted, *spare):
                owner = partitions[self.state.layout.owner(address)]
                resets = action == "reset" and address in wanted
                command = Command(
                    secrets.token_hex(8),
                    "reset" if resets else "delete",
                    address,
                    time.time(),
                    feeders,
                    from_start and resets,
                    [mark for topic in feeders for mark in floors[topic]],
                    owner.end,
                )
                await self._send(command, owner)

    async def _floors(self, name: str) -> list[Mark]:
        """What a fresh start leaves out: all sent so far, or with no worker, all routed so far."""
        client, marks = self.state.client, []
        topic = (await client.describe([name]))[name]
        for partition in (TopicPartition(name, number) for number in range(topic.partitions)):
            start, offset = await client.extent(partition)
            if not self.has_workers:
                committed = await client.committed(self.state.layout.group, partition)
                routed = committed.offset if committed and committed.metadata == topic.id else 0
                offset = min(max(routed, start), offset)
            marks += marks_before(Source(name, topic.id, partition.partition), offset)
        return marks

    async def _send(
        self, command: Command, owner: Partition, data: bytes | None = None, records: int = 0
    ) -> None:
        """With no worker to obey it, it also goes into the snapshot, where a worker looks first."""
        address, state = command.address, self.state
        assert address
        offset = await self._write(self._partition(state.layout.owner(address)), command)
        manifest = owner.manifest
        if self.has_workers or gaps.log_gap(manifest, state.topic_id, owner.start, owner.end):
            return
        old = next((entry for entry in manifest.entries if entry.address == address), None)
        if old and manifest.offset < owner.end:
            old = structs.replace(old, stopped="its marks lack what was mined since the snapshot")
        entry = structs.replace(
            entry_after(command, old, offset, state.deployment), records=records
        )
        others = (other for other in manifest.entries if other.address != address)
        await owner.write([*others, entry], {} if data is None else {address: data})

    async def _send_parts(self, command: Command, data: memoryview) -> tuple[int, int, int]:
        assert command.address
        client, layout, offsets = self.state.client, self.state.layout, list[int]()
        header, partition = Command(command.id, "part"), layout.owner(command.address)
        while data:
            size = min(_PART_BYTES, client.room(layout.shards))
            part, key = COMMAND.seal(header, bytes(data[:size])), part_key(command.id, len(offsets))
            try:
                offsets.append(await client.send(layout.shards, part, key, partition))
                data = data[size:]
            except TooLargeError:
                if size <= 1:
                    raise
        return len(offsets), offsets[0], offsets[-1] + 1

    async def _write(self, partition: TopicPartition, command: Command) -> int:
        offset = await send_command(self.state.client, self.state.layout, partition, command)
        self._sent[partition] = offset
        return offset

    async def _partitions(self) -> list[Partition]:
        state = self.state
        partitions = await state.partitions(verify=not self.has_workers)
        for number, held in enumerate(partitions):
            gap = gaps.log_gap(held.manifest, state.topic_id, held.start, held.end)
            where = self._partition(number), state.topic_id
            is_cut = gap and held.manifest.topic_id != state.topic_id
            if gap and is_cut and await gaps.accepted(state.layout, *where, gap) is None:
                raise RiffleError(f"{state.layout.shards} was made again. First {gaps.RESUME}")
        return partitions

    async def _topic_ids(self, names: list[str]) -> dict[str, str]:
        """A topic that cannot be looked at is left out, and so holds up no other stream."""
        return {name: t.id for name, t in (await self.state.client.survey(names)).topics.items()}

    def _partition(self, number: int) -> TopicPartition:
        return TopicPartition(self.state.layout.shards, number)
