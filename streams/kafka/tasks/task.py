"""A worker's hold on one partition."""

import asyncio
import contextvars
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Coroutine
from typing import Any

from aiokafka import TopicPartition

from streams.errors import RiffleError
from streams.kafka.client.reading import Fetch
from streams.kafka.client.waits import WAITER, Waiter

log = logging.getLogger(__name__)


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
        self.waiter = Waiter()
        self._running: set[asyncio.Task[None]] = set()

    def __str__(self) -> str:
        return f"{self.partition.topic} partition {self.partition.partition}"

    @property
    def active(self) -> bool:
        return self.offset is not None and not self.stopped and not self.spent

    @property
    def ready(self) -> bool:
        return self.offset is not None or bool(self.stopped) or bool(self.waiter.waits)

    @property
    def stuck_since(self) -> float | None:
        """Time spent waiting for a topic does not count, as a restart would not help."""
        if self.busy_since is None or self.waiter.waits:
            return None
        return max(self.busy_since, self.waiter.freed_at)

    def open(self) -> None:
        self._spawn(self._open())

    async def take(self, fetch: Fetch) -> None:
        if self.active and fetch.start == self.offset and self.busy_since is None:
            self.busy_since = time.monotonic()
            await asyncio.wait([self._spawn(self._take(fetch))])

    def stop(self, reason: str) -> None:
        self.stopped = reason
        log.error("Stopped %s: %s", self, reason)

    async def stop_until(self, reason: str, acceptance: Awaitable[int]) -> int:
        """Give the offset from which an operator lets it go on."""
        self.stop(reason)
        offset = await acceptance
        self.stopped = None
        log.warning("%s goes on from offset %d, as `riffle state resume` asked", self, offset)
        return offset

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
        context = contextvars.copy_context()
        context.run(WAITER.set, self.waiter)
        work = asyncio.create_task(coroutine, context=context)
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
