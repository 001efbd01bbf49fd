"""One miner on Kafka, with all that makes it count each row once."""

import hashlib
import logging
import math
import time
from collections import deque
from typing import Any

import msgspec
import numpy as np
from msgspec import structs

from algorithms.core.arrays import State
from streams.formats.spelling import composed
from streams.kafka.client.client import Outgoing
from streams.kafka.filtered import kept_messages
from streams.kafka.marks import HighWaterMarks
from streams.kafka.shard_messages import ShardHeader, ShardMessage
from streams.kafka.snapshots.manifests import Arrears, Blob, Entry
from streams.miners.delivery import Progress
from streams.miners.miner import Miner
from streams.miners.registry import MinerRegistry
from streams.miners.tracker import Result

log = logging.getLogger(__name__)

_UNKNOWN = Progress({}, math.inf)
_MISROUTED = (
    "an older worker chose its shard for ids that are not in Unicode's composed form, so edges may "
    "be missing. Upgrade every worker, and start the stream afresh with `riffle state reset`"
)


class MinerSlot:
    """It has no miner before its first row, nor when its saved state could not be restored."""

    def __init__(self, registry: MinerRegistry, entry: Entry, *, composes: bool = True) -> None:
        """`composes` is for a miner that has yet to be made."""
        self.address = entry.address
        self.offset = entry.offset
        """It has had every shard message before this offset."""
        self.stopped: str | None = None
        self.miner: Miner | None = None
        self.active_at = entry.active_at or time.time()
        self.kept: list[Outgoing] = []
        """For its filtered topic. Like results, they must be sent before the state is saved."""
        self.revision = 0
        """Rises whenever the state changes."""
        self._registry = registry
        self._entry = entry
        self._composes = composes
        self.marks = HighWaterMarks(entry.marks)
        self._reported = ""
        self._copies: deque[tuple[int, Blob | None]] = deque(maxlen=2)

    @property
    def entry(self) -> Entry:
        """As it stands, but that its state is the one that it was restored from."""
        marks = self.marks.save()
        return structs.replace(
            self._entry,
            offset=self.offset,
            marks=marks,
            stopped=self.stopped,
            active_at=self.active_at,
        )

    @property
    def arrears(self) -> Arrears | None:
        return self._entry.arrears

    @property
    def deleted_at(self) -> float | None:
        return self._entry.deleted_at

    @property
    def last_command(self) -> str:
        return "".join(self._entry.commands[-1:])

    @property
    def is_shown(self) -> bool:
        """Whether its stream's own metrics come from here."""
        return self.address.shard == 0 and self.deleted_at is None

    @property
    def unsaved_bytes(self) -> int:
        """About how much the next snapshot would write for it."""
        return 0 if self.miner is None or self._is_unchanged() else self.miner.nbytes

    def amend(self, **changes: Any) -> None:
        """Change its entry."""
        self._entry = structs.replace(self.entry, **changes)
        self.marks = HighWaterMarks(self._entry.marks)
        self.revision += 1

    def caught_up(self) -> None:
        self.amend(arrears=None)
        if self.miner:
            self.miner.unread = 0
            self.miner.follow(_UNKNOWN)

    def omit(self, reason: str, count: int) -> None:
        self._started(self._composes).omit(reason, count)
        self.revision += 1

    def restore(self, state: State) -> None:
        self.miner = self._registry.restore(state)
        self.miner.follow(_UNKNOWN)
        self.miner.unread = int(self.arrears is not None)
        self._reported = _report(self.miner).key

    def stop(self, reason: str) -> None:
        """Apply no more. The offset stays, so that nothing is lost if the stream can go on."""
        self.stopped = reason
        self.revision += 1
        self.release()
        log.error("Stopped %s: %s", self.address, reason)

    def release(self) -> None:
        if self.miner is not None:
            self._registry.remove(self.address.key)

    def apply(self, shard_message: ShardMessage, offset: int) -> int:
        """Apply the rows above their source's mark, and give the number that were not."""
        header = shard_message.header
        if self.stopped or offset < self.offset or self._will_read_again(header):
            return 0
        return self.take(shard_message, offset)

    def take(self, shard_message: ShardMessage, offset: int, below: int | None = None) -> int:
        """The same for a message from anywhere. `offset` is where the slot stays if this stops it.

        With `below`, the rows are ones that their topic has lost: those before that offset of it.
        """
        header = shard_message.header
        if below is None and self.marks.is_recreated(header.source):
            return self._stop_at(
                offset,
                f"the topic {header.source.topic} was deleted and made again, so records may be "
                "missing, or come a second time. Run `riffle state resume` "
                "to go on with the new topic, or `riffle state reset` to start the stream afresh",
            )
        repeats = shard_message.repeats(self.marks.last(header.source))
        end = header.rows if below is None else shard_message.repeats((below, -1))
        if header.rows and repeats >= end:
            return repeats
        may_compose = header.either_spelling or self.address.shards == 1
        miner = self._started(self._composes and may_compose)
        if header.window:
            miner.gather(*header.window, shard_message.packed.decode())
        elif header.source.rejects:
            miner.reject(end - repeats)
        else:
            fresh, delivery = shard_message.batch(), shard_message.delivery()
            if end - repeats < header.rows:
                rows = np.arange(repeats, end)
                fresh, delivery = fresh.take(rows), delivery.take(rows)
            if miner.composes and not may_compose and composed(fresh) is not fresh:
                return self._stop_at(offset, _MISROUTED)
            miner.update(fresh, delivery)
            if miner.kept is not None:
                self.kept += kept_messages(shard_message, repeats + np.flatnonzero(miner.kept))
        if header.rows:
            self.active_at = time.time()
            last = header.last if end == header.rows else ((below or 0), -1)
            self.marks.advance(header.source, last)
        self.revision += 1
        return repeats

    def drain(self, *, report: bool = False) -> list[Result]:
        """The new results; with `report`, also the stream's report if that has changed."""
        if self.miner is None:
            return []
        results = self.miner.drain()
        if report and (latest := _report(self.miner)).key != self._reported:
            self._reported = latest.key
            results.append(latest)
        self.revision += bool(results)
        return results

    def capture(self, reached: int) -> tuple[Entry, State | None]:
        """Its entry in a snapshot taken at an offset, and its state if that must be written.

        An unchanged state is shared with the snapshot before last. It is never shared with the
        last one, which would then be no use if this one were damaged.
        """
        offset = self.offset if self.stopped else max(self.offset, reached)
        entry = structs.replace(self.entry, offset=offset)
        if self.miner is None:
            return entry, None
        blob = self._copies[0][1] if self._is_unchanged() else None
        records, composes = self.miner.records, self.miner.composes
        entry = structs.replace(entry, records=records, state=blob, composes=composes)
        return entry, None if blob else self.miner.save()

    def saved(self, revision: int, entry: Entry) -> None:
        self._copies.append((revision, entry.state))

    def _started(self, composes: bool) -> Miner:
        if self.miner is None:
            self.miner = self._registry.miner(self.address.key, composes=composes)
            self.miner.follow(_UNKNOWN)
            self.miner.unread = int(self.arrears is not None)
            self._entry = structs.replace(self._entry, deleted_at=None)
        return self.miner

    def _is_unchanged(self) -> bool:
        return len(self._copies) == 2 and self._copies[0][0] == self.revision

    def _will_read_again(self, header: ShardHeader) -> bool:
        if (arrears := self.arrears) is None:
            return False
        return arrears.topics is None or header.source.topic in arrears.topics

    def _stop_at(self, offset: int, reason: str) -> int:
        self.offset = offset
        self.stop(reason)
        return 0


def _report(miner: Miner) -> Result:
    """What differs between processes is left out, so that equal reports have equal keys."""
    report = structs.replace(miner.report(), jobs=None, memory=None)
    digest = hashlib.blake2b(msgspec.json.encode(report), digest_size=8).hexdigest()
    return Result("report", digest, report)
