"""What an operator can do with saved state. A change is a new snapshot, made offline."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace

from aiokafka import OffsetAndMetadata, TopicPartition
from msgspec import Struct, structs

from streams.errors import InputError, RiffleError
from streams.kafka.client.client import KafkaClient
from streams.kafka.client.connection import check_connection
from streams.kafka.deployment import Deployment
from streams.kafka.frames import DamagedError, Frame, TooNewError
from streams.kafka.layout import Layout, create_topics, find_layout, pin
from streams.kafka.marks import retire, rewind
from streams.kafka.shard_messages import Address, addresses
from streams.kafka.snapshots.manifests import Entry, Manifest, Snapshots
from streams.kinds import Kind

_PATIENCE = 30.0


class Export(Struct):
    """The header of an exported file. The entries' states follow it, in order."""

    topic_id: str
    partitions: int
    entries: list[Entry]


EXPORT = Frame(b"RFLX", 1, Export)


@dataclass
class _Partition:
    """A partition of the shards topic, with the snapshot that a worker would restore."""

    snapshots: Snapshots
    manifest: Manifest
    start: int
    end: int

    async def write(
        self, entries: Iterable[Entry], states: Mapping[Address, bytes] | None = None
    ) -> None:
        manifest = structs.replace(self.manifest, entries=list(entries), time=time.time())
        await self.snapshots.write(manifest, states or {})


@asynccontextmanager
async def saved_state(
    deployment: Deployment, *, create: bool = False
) -> AsyncIterator["SavedState"]:
    await check_connection(deployment.broker)
    async with KafkaClient(deployment.broker, _PATIENCE) as client:
        if create:
            await create_topics(client, deployment.broker, deployment.worker)
        layout = await find_layout(client, deployment.broker, deployment.worker)
        shards = (await client.describe([layout.shards]))[layout.shards]
        yield SavedState(client, layout, deployment, shards.id, shards.partitions)


@dataclass
class SavedState:
    client: KafkaClient
    layout: Layout
    deployment: Deployment
    topic_id: str
    topic_partitions: int

    async def manifests(self) -> list[Manifest]:
        """The latest snapshot of each partition."""
        return [partition.manifest for partition in await self._partitions(verify=False)]

    async def export(self, stream: str, kind: Kind | None) -> bytes:
        entries, states = [], []
        for partition in await self._partitions():
            for entry in partition.manifest.entries:
                if entry.state and _is_of(entry, stream, kind):
                    entries.append(entry)
                    states.append(await partition.snapshots.read(entry.state))
                    topic_id = partition.manifest.topic_id
        if not entries:
            raise _no_such(stream, kind)
        return EXPORT.seal(Export(topic_id, self.layout.partitions, entries), *states)

    async def import_(self, export: Export, payload: memoryview) -> bool:
        """Put exported miners in place. Gives whether the log holds all that came after them."""
        partitions = await self._editable()
        topic_ids = await self._input_ids()
        whole = (export.topic_id, export.partitions) == (self.topic_id, self.layout.partitions)
        entries, states = [], {}
        for entry in export.entries:
            owner = partitions[self.layout.owner(entry.address)]
            whole = whole and owner.start <= entry.offset <= owner.end
            offset, marks = entry.offset if whole else owner.start, retire(entry.marks, topic_ids)
            entries.append(structs.replace(entry, offset=offset, marks=marks, stopped=None))
            size = entry.state.size if entry.state else 0
            states[entry.address], payload = bytes(payload[:size]), payload[size:]
        await self._replace(partitions, entries, states)
        return whole

    async def reset(self, stream: str, kind: Kind | None, *, from_start: bool) -> None:
        partitions = await self._editable()
        held = {
            e.address for p in partitions for e in p.manifest.entries if _is_of(e, stream, kind)
        }
        if not held:
            raise _no_such(stream, kind)
        settings = self.deployment.settings(stream)
        entries = []
        for address in held.union(*(addresses(a.kind, stream, settings) for a in held)):
            owner = partitions[self.layout.owner(address)]
            entries.append(Entry(address, owner.start if from_start else owner.end))
        await self._replace(partitions, entries, {})

    async def reset_all(self, *, from_start: bool) -> None:
        """This reads no snapshot, so it works whatever is wrong with them."""
        await self._require_no_workers()
        for number in range(self.layout.partitions):
            snapshots = Snapshots(self.layout.store, number)
            await snapshots.survey()
            start, end = await self.client.extent(TopicPartition(self.layout.shards, number))
            offset = start if from_start else end
            await snapshots.write(Manifest(self.topic_id, offset, [], time.time()), {})

    async def resume(self) -> list[str]:
        """Accept every gap and every recreated topic, keeping the state. Says what it accepted."""
        await self._require_no_workers()
        commits, accepted = await self._input_gaps()
        topic_ids = await self._input_ids()
        for number, partition in enumerate(await self._partitions()):
            old, start, end = partition.manifest, partition.start, partition.end
            last = end if old.topic_id == self.topic_id else start
            entries = [
                structs.replace(
                    entry,
                    offset=min(max(entry.offset, start), last),
                    marks=rewind(retire(entry.marks, topic_ids), commits),
                )
                for entry in old.entries
            ]
            new = Manifest(self.topic_id, min(max(old.offset, start), last), entries, old.time)
            if new != old:
                partition.manifest = new
                await partition.write(structs.replace(entry, stopped=None) for entry in entries)
                accepted.append(f"{self.layout.shards} partition {number}: its streams will go on")
        await self.client.commit(
            self.layout.group,
            {tp: OffsetAndMetadata(offset, topic_ids[tp.topic]) for tp, offset in commits.items()},
        )
        return accepted

    async def spread(self) -> int:
        """Spread the streams over all the shards topic's partitions, and give their number."""
        partitions = await self._editable(self.topic_partitions)
        for number, partition in enumerate(partitions):
            offsets = [partition.manifest.offset, *(e.offset for e in partition.manifest.entries)]
            if min(offsets) < partition.end:
                raise RiffleError(
                    f"{self.layout.shards} partition {number} holds records that no snapshot "
                    "covers. Pause the producers, run a worker until its lag is 0, and stop it"
                )
        layout = replace(self.layout, partitions=self.topic_partitions)
        for number, partition in enumerate(partitions):
            arriving = {
                entry.address: (entry, await other.snapshots.read(entry.state))
                for other in partitions
                for entry in other.manifest.entries
                if entry.state and other is not partition and layout.owner(entry.address) == number
            }
            moved = [structs.replace(entry, offset=partition.end) for entry, _ in arriving.values()]
            states = {address: state for address, (_, state) in arriving.items()}
            # Twice, so that the snapshot to fall back on has them too. Those that leave stay
            # listed, and are ignored from the moment that the new count is pinned.
            for _ in range(2):
                await partition.write([*partition.manifest.entries, *moved], states)
        await pin(self.client, layout)
        return layout.partitions

    async def _replace(
        self, partitions: list[_Partition], entries: list[Entry], states: Mapping[Address, bytes]
    ) -> None:
        replaced = {(entry.address.kind, entry.address.stream) for entry in entries}
        for number, partition in enumerate(partitions):
            old = partition.manifest.entries
            new = [e for e in old if (e.address.kind, e.address.stream) not in replaced]
            new += [entry for entry in entries if self.layout.owner(entry.address) == number]
            if new != old or any(entry.address in states for entry in new):
                await partition.write(new, states)

    async def _input_ids(self) -> dict[str, str]:
        topics = await self.client.describe([topic.name for topic, _ in self.deployment.inputs()])
        return {name: topic.id for name, topic in topics.items()}

    async def _input_gaps(self) -> tuple[dict[TopicPartition, int], list[str]]:
        """Where each router that has stopped can go on from."""
        topics = await self.client.describe([topic.name for topic, _ in self.deployment.inputs()])
        commits, accepted = {}, []
        for name, topic in topics.items():
            for partition in (TopicPartition(name, number) for number in range(topic.partitions)):
                committed = await self.client.committed(self.layout.group, partition)
                start, end = await self.client.extent(partition)
                if committed and not start <= committed.offset <= end:
                    commits[partition] = end if topic.id and committed.offset > end else start
                    accepted.append(
                        f"{name} partition {partition.partition}: will go on from offset "
                        f"{commits[partition]:,} in place of {committed.offset:,}"
                    )
        return commits, accepted

    async def _editable(self, count: int | None = None) -> list[_Partition]:
        await self._require_no_workers()
        partitions = await self._partitions(count)
        if any(partition.manifest.topic_id != self.topic_id for partition in partitions):
            raise RiffleError(
                f"{self.layout.shards} was made again. Run `riffle state resume` first"
            )
        return partitions

    async def _partitions(
        self, count: int | None = None, *, verify: bool = True
    ) -> list[_Partition]:
        partitions = []
        for number in range(count or self.layout.partitions):
            snapshots = Snapshots(self.layout.store, number)
            try:
                manifest = await snapshots.restore(snapshots.verify if verify else None)
            except TooNewError as error:
                raise RiffleError(f"cannot read a snapshot: {error}. Use that version") from None
            manifest = manifest or Manifest(self.topic_id, 0)
            manifest = structs.replace(manifest, entries=self.layout.owned(manifest, number))
            extent = await self.client.extent(TopicPartition(self.layout.shards, number))
            partitions.append(_Partition(snapshots, manifest, *extent))
        return partitions

    async def _require_no_workers(self) -> None:
        """A worker that was killed stays in its group until its session times out."""
        group = self.layout.group
        deadline = time.monotonic() + self.deployment.worker.session_timeout + 1
        while members := await self.client.members(group):
            if time.monotonic() > deadline:
                raise RiffleError(
                    f"the group {group} has running workers ({members}), whose next snapshot "
                    "would undo this. Stop every worker first"
                )
            await asyncio.sleep(0.5)


def read_export(data: bytes, name: str) -> tuple[Export, memoryview]:
    try:
        return EXPORT.open(data)
    except (DamagedError, TooNewError) as error:
        raise InputError(f"{name}: not a state that this Riffle can import: {error}") from None


def _is_of(entry: Entry, stream: str, kind: Kind | None) -> bool:
    return entry.address.stream == stream and kind in (None, entry.address.kind)


def _no_such(stream: str, kind: Kind | None) -> InputError:
    what = f"stream {stream!r}" + (f" of {kind}" if kind else "")
    return InputError(f"no snapshot holds a {what}. `riffle state list` shows those that are saved")
