"""Saved state as an operator sees it: each partition's snapshot, and what the log holds."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace

from aiokafka import TopicPartition
from msgspec import Struct, structs

from streams.errors import InputError, RiffleError
from streams.kafka.client.client import KafkaClient
from streams.kafka.client.connection import check_connection
from streams.kafka.deployment import Deployment
from streams.kafka.frames import DamagedError, Frame, TooNewError
from streams.kafka.layout import Layout, create_topics, find_layout, pin
from streams.kafka.shard_messages import Address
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
class Partition:
    """A partition of the shards topic, with the snapshot that a worker would restore."""

    snapshots: Snapshots
    manifest: Manifest
    start: int
    end: int

    async def write(
        self, entries: Iterable[Entry], states: Mapping[Address, bytes] | None = None
    ) -> None:
        manifest = structs.replace(self.manifest, entries=list(entries), time=time.time())
        self.manifest = await self.snapshots.write(manifest, states or {})


@asynccontextmanager
async def saved_state(
    deployment: Deployment, *, create: bool = False
) -> AsyncIterator["SavedState"]:
    await check_connection(deployment.broker)
    async with KafkaClient(deployment.broker, _PATIENCE) as client:
        if create:
            await create_topics(client, deployment)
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
        return [partition.manifest for partition in await self.partitions(verify=False)]

    async def export(self, stream: str, kind: Kind | None) -> bytes:
        entries, states = [], []
        for partition in await self.partitions():
            for entry in partition.manifest.entries:
                if entry.state and is_of(entry.address, stream, kind):
                    entries.append(entry)
                    states.append(await partition.snapshots.read(entry.state))
                    topic_id = partition.manifest.topic_id
        if not entries:
            raise no_such(stream, kind)
        return EXPORT.seal(Export(topic_id, self.layout.partitions, entries), *states)

    async def spread(self) -> int:
        """Spread the streams over all the shards topic's partitions, and give their number."""
        partitions = await self._editable(self.topic_partitions)
        for number, partition in enumerate(partitions):
            offsets = [partition.manifest.offset, *(e.offset for e in partition.manifest.entries)]
            if min(offsets) < partition.end or any(e.arrears for e in partition.manifest.entries):
                raise RiffleError(
                    f"{self.layout.shards} partition {number} holds records that no snapshot "
                    "covers. Pause the producers, run a worker until its lag is 0, and stop it"
                )
        layout = replace(self.layout, partitions=self.topic_partitions)
        held = [(partition, partition.manifest.entries) for partition in partitions]
        for number, partition in enumerate(partitions):
            arriving = {
                entry.address: (entry, entry.state and await other.snapshots.read(entry.state))
                for other, entries in held
                for entry in entries
                if (entry.state or entry.marks)
                and other is not partition
                and layout.owner(entry.address) == number
            }
            moved = [
                structs.replace(entry, offset=partition.end, holed=True)
                for entry, _ in arriving.values()
            ]
            states = {address: state for address, (_, state) in arriving.items() if state}
            # Twice, so that the snapshot to fall back on has them too. Those that leave stay
            # listed, and are ignored from the moment that the new count is pinned.
            entries = [*partition.manifest.entries, *moved]
            for _ in range(2):
                await partition.write(entries, states)
        await pin(layout)
        return layout.partitions

    async def _editable(self, count: int | None = None) -> list[Partition]:
        await self.require_no_workers()
        partitions = await self.partitions(count)
        if any(partition.manifest.topic_id != self.topic_id for partition in partitions):
            raise RiffleError(
                f"{self.layout.shards} was made again. Run `riffle state resume` and a worker first"
            )
        return partitions

    async def partitions(self, count: int | None = None, *, verify: bool = True) -> list[Partition]:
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
            partitions.append(Partition(snapshots, manifest, *extent))
        return partitions

    async def require_no_workers(self) -> None:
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


def is_of(address: Address, stream: str, kind: Kind | None) -> bool:
    return address.stream == stream and kind in (None, address.kind)


def no_such(stream: str, kind: Kind | None) -> InputError:
    what = f"stream {stream!r}" + (f" of {kind}" if kind else "")
    return InputError(f"no snapshot holds a {what}. `riffle state list` shows those that are saved")
