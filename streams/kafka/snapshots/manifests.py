"""The snapshots of one partition of the shards topic: each stream's state, then a manifest.

Every owner of the partition writes under a new epoch and under names of its own, so one that has
lost the partition without knowing it can neither outrank nor overwrite its successor.
"""

import asyncio
import logging
import re
import secrets
import zlib
from collections.abc import Awaitable, Callable, Mapping

from msgspec import Struct, structs

from streams.kafka.frames import DamagedError, Frame
from streams.kafka.marks import Mark
from streams.kafka.shard_messages import Address
from streams.kafka.snapshots.stores import Store

log = logging.getLogger(__name__)

_NAME = re.compile(r"p(?P<partition>\d+)\.e(?P<epoch>\d+)\.n(?P<number>\d+)\.\w+\.(?P<part>\w+)")
_WRITES_AT_ONCE = 8


class Blob(Struct, frozen=True):
    name: str
    size: int
    checksum: int


class Arrears(Struct, frozen=True, omit_defaults=True):
    """What a miner has to read again before it takes rows as they come."""

    log: int | None
    """Where its rows begin in the shards topic. None once that has been read."""
    topics: list[str] | None = None
    """The input topics to read, from its marks on. The shards topic then gives only what those
    have lost. With None, the shards topic gives everything."""
    whole: bool = True
    """Whether every row that it needs was written to the shards topic from `log` on."""
    remapped: bool = False
    """Whether attached topics' rows there may come from a mapping that has since been mended."""
    replaced: list[str] = []
    """The topics that it had rows from, and that have since been deleted."""
    counted: bool = False
    """Whether the miner has been told how much is in neither place."""


class Entry(Struct, frozen=True, omit_defaults=True):
    """One miner in a snapshot."""

    address: Address
    offset: int
    """The next offset that this miner needs. A stream that has stopped stays behind the rest."""
    marks: list[Mark] = []
    records: int = 0
    state: Blob | None = None
    """None if the miner starts empty."""
    stopped: str | None = None
    composes: bool = False
    """Whether the miner in `state` composes its ids."""
    arrears: Arrears | None = None
    commands: list[str] = []
    """The ids of the last few that it has obeyed."""
    holed: bool = False
    """Whether some of its rows never reached the shards topic, or were lost from it."""
    active_at: float = 0.0
    """When its last row was mined."""
    deleted_at: float | None = None
    """A deleted stream keeps its marks for a while, as a router may still repeat its rows."""


class Manifest(Struct, frozen=True):
    topic_id: str
    offset: int
    """The next offset for every stream that has no entry."""
    entries: list[Entry] = []
    time: float = 0.0

    @property
    def size(self) -> int:
        return sum(entry.state.size for entry in self.entries if entry.state)


MANIFEST = Frame(b"RFLM", 1, Manifest)


class Snapshots:
    """Call `restore` first. From then on the last two snapshots are kept, and nothing else."""

    def __init__(self, store: Store, partition: int) -> None:
        self._store = store
        self._partition = partition
        self._writer = secrets.token_hex(4)
        self._epoch = 0
        self._number = 0
        self._known: set[str] = set()
        self._kept: set[str] = set()
        self.damaged = 0
        """How many snapshots `restore` had to pass over."""

    async def restore(
        self, load: Callable[[Manifest], Awaitable[None]] | None = None
    ) -> Manifest | None:
        """The newest manifest that is whole, and on which `load` raises no DamagedError."""
        for name in await self.survey():
            try:
                manifest, _ = MANIFEST.open(await self._store.read(name))
                if load:
                    await load(manifest)
            except DamagedError as error:
                self.damaged += 1
                log.error("Snapshot %s is damaged: %s. Falling back to the one before", name, error)
            else:
                self._kept = _names(name, manifest)
                return manifest
        return None

    async def verify(self, manifest: Manifest) -> None:
        for entry in manifest.entries:
            if entry.state:
                await self.read(entry.state)

    async def survey(self) -> list[str]:
        """Learn what the store holds, and give the names of its manifests, the newest first."""
        finished = await self._store.names()
        matches = [_NAME.fullmatch(name) for name in finished]
        own = [match for match in matches if match and int(match["partition"]) == self._partition]
        own.sort(key=lambda match: (int(match["epoch"]), int(match["number"])), reverse=True)
        self._known = {match[0] for match in own}
        self._epoch = int(own[0]["epoch"]) + 1 if own else 1
        return [match[0] for match in own if match["part"] == "manifest" and finished[match[0]]]

    async def read(self, blob: Blob) -> bytes:
        data = await self._store.read(blob.name)
        if await asyncio.to_thread(zlib.crc32, data) != blob.checksum:
            raise DamagedError(f"the checksum of {blob.name} does not match")
        return data

    async def write(self, manifest: Manifest, states: Mapping[Address, bytes]) -> Manifest:
        """Write a snapshot in which these miners have new states, and give its manifest."""
        self._number += 1
        stem = f"p{self._partition}.e{self._epoch}.n{self._number}.{self._writer}"
        turn = asyncio.Semaphore(_WRITES_AT_ONCE)

        async def written(name: str, entry: Entry) -> Entry:
            if (data := states.get(entry.address)) is None:
                return entry
            async with turn:
                await self._write(name, data)
                checksum = await asyncio.to_thread(zlib.crc32, data)
            return structs.replace(entry, state=Blob(name, len(data), checksum))

        entries = await asyncio.gather(
            *(written(f"{stem}.state{i}", entry) for i, entry in enumerate(manifest.entries))
        )
        manifest = structs.replace(manifest, entries=entries)
        await self._write(f"{stem}.manifest", MANIFEST.seal(manifest))
        previous, self._kept = self._kept, _names(f"{stem}.manifest", manifest)
        try:
            await self._delete(self._known - self._kept - previous)
        except OSError as error:
            log.warning("Cannot delete an old snapshot, and will try again: %s", error)
        return manifest

    async def _write(self, name: str, data: bytes) -> None:
        self._known.add(name)
        await self._store.write(name, data)

    async def _delete(self, names: set[str]) -> None:
        # Manifests go first, so that none is ever found without its states.
        manifests = {name for name in names if name.endswith(".manifest")}
        for wave in (manifests, names - manifests):
            await asyncio.gather(*map(self._store.delete, wave))
            self._known -= wave


def _names(name: str, manifest: Manifest) -> set[str]:
    return {name, *(entry.state.name for entry in manifest.entries if entry.state)}
