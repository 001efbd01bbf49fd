"""A worker's hold on one partition."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Coroutine, Sequence
from typing import Any, NamedTuple, Protocol

from aiokafka import TopicPartition

from streams.errors import RiffleError

log = logging.getLogger(__name__)


class Message(Protocol):
    @property
    def offset(self) -> int: ...
    @property
    def timestamp(self) -> int: ...
    @property
    def key(self) -> bytes | None: ...
    @property
    def value(self) -> bytes | None: ...
    @property
    def headers(self) -> Sequence[tuple[str, bytes]]: ...


class Fetch(NamedTuple):
    """All the messages from `start` up to `end`. Transactions and compaction skip offsets."""

    partition: TopicPartition
    start: int
    end: int
    messages: Sequence[Message]


class StopError(RiffleError):
    """To go on would miscount. The message says what the operator can do."""


class PartitionTask(ABC):
    """A task alone knows how far its partition has been consumed.

    The consumer is told that offset before every fetch, and a fetch that starts anywhere else is
    ignored. So a fetch that is dropped or repeated around a rebalance does no harm.
    """

    def __init__(self, partition: TopicPartition, topic_id: str) -> None:
        self.partition = partition
        self.topic_id = topic_id
        self.offset: int | None = None
        """The next offset to consume, once the task is open."""
        self.committed: int | None = None
        self.stopped: str | None = None
        self.spent = False
        """Whether this task can do no more, and a new one must take its place."""
        self.busy_since: float | None = None
        self._running: set[asyncio.Task[None]] = set()

    def __str__(self) -> str:
        return f"{self.partition.topic} partition {self.partition.partition}"

    @property
    def active(self) -> bool:
        return self.offset is not None and not self.stopped and not self.spent

    @property
    def ready(self) -> bool:
        return self.offset is not None or bool(self.stopped)

    def open(self) -> None:
        self._spawn(self._open())

    async def take(self, fetch: Fetch) -> None:
        if self.active and fetch.start == self.offset and self.busy_since is None:
            self.busy_since = time.monotonic()
            await asyncio.wait([self._spawn(self._take(fetch))])

    def stop(self, reason: str) -> None:
        self.stopped = reason
        log.error("Stopped %s: %s", self, reason)

    def close(self) -> None:
        self.spent = True
        for work in self._running:
            work.cancel()

    @abstractmethod
    async def _open(self) -> None:
        """Find the offset to start from."""

    @abstractmethod
    async def _consume(self, fetch: Fetch) -> None:
        """Deal with every message, and move the offset to the fetch's end."""

    async def _take(self, fetch: Fetch) -> None:
        try:
            await self._consume(fetch)
        finally:
            self.busy_since = None

    def _spawn(self, coroutine: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        work = asyncio.create_task(coroutine)
        self._running.add(work)
        work.add_done_callback(self._finished)
        return work

    def _finished(self, work: asyncio.Task[None]) -> None:
        self._running.discard(work)
        if work.cancelled() or (error := work.exception()) is None:
            return
        if isinstance(error, StopError):
            self.stop(str(error))
        else:
            log.error("Starting %s again from its last saved position", self, exc_info=error)
            self.close()
