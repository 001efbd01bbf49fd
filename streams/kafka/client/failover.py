"""aiokafka's client, made to go on when one broker stops answering. It uses private names.

As it comes, the client waits out the request timeout on a frozen broker, and meanwhile connects to
no other. This one asks the others for the cluster's state whenever an answer is overdue, and gives
up on a broker as soon as the cluster has. It also creates no topic by asking about it.
"""

import asyncio
import logging
import random
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from aiokafka import AIOKafkaClient
from aiokafka.client import ConnectionGroup
from aiokafka.conn import CloseReason
from aiokafka.errors import (
    KafkaConnectionError,
    KafkaError,
    NodeNotReadyError,
    RequestTimedOutError,
)
from aiokafka.protocol.metadata import MetadataRequest

from streams.errors import RiffleError
from streams.kafka.client.session import Session

log = logging.getLogger("aiokafka")

_Value = TypeVar("_Value")
_OVERDUE = 1.0
_REFRESH_PAUSE = 0.1
"""While a partition has no leader, aiokafka asks for metadata again as soon as it has some."""
_RENEWAL_PAUSE = 5.0
_FAILURES = (KafkaError, OSError, RiffleError)
_OPTIONS = (
    "client_id",
    "request_timeout_ms",
    "ssl_context",
    "security_protocol",
    "sasl_mechanism",
    "sasl_plain_username",
    "sasl_plain_password",
    "sasl_oauth_token_provider",
)


def with_failover(kafka: Any) -> Any:
    """Take an aiokafka client, consumer, producer or admin client before it has started."""
    client = getattr(kafka, "client", None) or getattr(kafka, "_client", kafka)
    client.__class__ = FailoverClient
    client._connecting = {}
    return kafka


def limit_batches(producer: Any, size: int) -> None:
    """No message that is queued from here on shares a batch of more than `size` bytes."""
    accumulator = producer._message_accumulator
    accumulator._batch_size = size
    for batches in accumulator._batches.values():
        for batch in batches:
            batch._builder.close()


async def first_answer(attempts: Iterable[Callable[[], Awaitable[_Value]]]) -> _Value:
    """Try each in turn, but start the next beside one that is overdue. Raises the first failure."""
    untried, failures = list(attempts), []
    running: set[asyncio.Future[_Value]] = set()
    try:
        while untried or running:
            if untried:
                running.add(asyncio.ensure_future(untried.pop(0)()))
            done, running = await asyncio.wait(
                running, timeout=_OVERDUE if untried else None, return_when=asyncio.FIRST_COMPLETED
            )
            failures += [error for attempt in done if (error := attempt.exception())]
            for attempt in done:
                if not attempt.exception():
                    return attempt.result()
    finally:
        for attempt in running:
            attempt.cancel()
    raise failures[0] if failures else NodeNotReadyError("no broker is known")


class FailoverClient(AIOKafkaClient):  # type: ignore[misc]
    _connecting: dict[tuple[int, int], asyncio.Task[Session | None]]
    _answering: int | None = None
    _refreshed_at = 0.0

    async def bootstrap(self) -> None:
        try:
            metadata = await first_answer(self._seeds(MetadataRequest([])))
        except _FAILURES as error:
            raise KafkaConnectionError(str(error) or "no broker answered") from error
        self.cluster.update_metadata(metadata)
        self._sync_task: Any = self._sync_task or asyncio.create_task(self._md_synchronizer())

    async def close(self) -> None:
        for connecting in self._connecting.values():
            connecting.cancel()
        await super().close()

    def get_random_node(self) -> int | None:
        return next(iter(self.nodes()), None)

    def nodes(self) -> list[int]:
        """The one that answered last comes first, so that what is known seldom goes back."""
        nodes = [broker.nodeId for broker in self.cluster.brokers()]
        return sorted(nodes, key=lambda node: (node != self._answering, random.random()))

    async def ask_any(self, request: Any) -> Any:
        """The first answer to a request that changes nothing, and that any broker can serve."""
        return await first_answer(partial(self._ask, node, request) for node in self.nodes())

    async def send(
        self, node_id: int, request: Any, *, group: int = ConnectionGroup.DEFAULT
    ) -> Any:
        if (session := await self._get_conn(node_id, group=group)) is None:
            raise NodeNotReadyError(f"no connection to broker {node_id}")
        with self._watching():
            try:
                return await session.send(request)
            except TimeoutError:
                session.close(reason=CloseReason.CONNECTION_TIMEOUT)
                raise RequestTimedOutError from None

    async def _get_conn(
        self, node_id: int, *, group: int = ConnectionGroup.DEFAULT, no_hint: bool = False
    ) -> Session | None:
        key = node_id, group
        session: Session | None = self._conns.get(key)
        if session and session.connected() and time.monotonic() < session.renew_at:
            return session
        if key not in self._connecting:
            self._connecting[key] = asyncio.create_task(self._connect(key))
            self._connecting[key].add_done_callback(lambda _: self._connecting.pop(key))
        connecting = self._connecting[key]
        with self._watching():
            await asyncio.wait([connecting])
        return None if connecting.cancelled() else connecting.result()

    async def _connect(self, key: tuple[int, int]) -> Session | None:
        old: Session | None = self._conns.get(key)
        try:
            if (broker := self.cluster.broker_metadata(key[0])) is None:
                raise NodeNotReadyError("the cluster does not list it")
            closing = {
                "on_close": self._on_connection_closed,
                "max_idle_ms": self._connections_max_idle_ms,
            }
            new = await Session.open(broker.host, broker.port, self._options() | closing)
        except _FAILURES as error:
            log.error("Cannot connect to broker %s: %r", key[0], error)
            self.force_metadata_update()
            if not (old and old.connected()):
                return None
            old.renew_at = time.monotonic() + _RENEWAL_PAUSE
            return old
        if old:
            old.retire()
        self._conns[key] = new
        return new

    async def _metadata_update(self, cluster_metadata: Any, topics: Iterable[str] | None) -> bool:
        await asyncio.sleep(self._refreshed_at + _REFRESH_PAUSE - time.monotonic())
        request = MetadataRequest(None if topics is None else [*topics], False)
        known: list[Callable[[], Awaitable[Any]]] = [
            partial(self._ask, node, request) for node in self.nodes()
        ]
        try:
            # The addresses that we were given come last: every broker may have moved.
            metadata = await first_answer([*known, *self._seeds(request)])
        except _FAILURES:
            cluster_metadata.failed_update(None)
            return False
        finally:
            self._refreshed_at = time.monotonic()
        if metadata.brokers:
            cluster_metadata.update_metadata(metadata)
            self._abandon_all_but({broker[0] for broker in metadata.brokers})
        return bool(metadata.brokers)

    def _abandon_all_but(self, alive: set[int]) -> None:
        for key in [key for key in self._conns if key[0] not in alive]:
            self._conns.pop(key).abandon()
        for (node, _), connecting in self._connecting.items():
            if node not in alive:
                connecting.cancel()

    async def _ask(self, node: int, request: Any) -> Any:
        response = await self.send(node, request)
        self._answering = node
        return response

    def _seeds(self, request: Any) -> list[Callable[[], Awaitable[Any]]]:
        options = self._options()
        return [partial(ask_once, host, port, options, request) for host, port, _ in self.hosts]

    def _options(self) -> dict[str, Any]:
        return {name: getattr(self, f"_{name}") for name in _OPTIONS}

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """Keep the metadata fresh for as long as an answer is overdue."""

        timer: asyncio.TimerHandle

        def refresh() -> None:
            nonlocal timer
            self.force_metadata_update()
            timer = self._loop.call_later(_OVERDUE, refresh)

        timer = self._loop.call_later(_OVERDUE, refresh)
        try:
            yield
        finally:
            timer.cancel()


async def ask_once(host: str, port: int, options: dict[str, Any], request: Any) -> Any:
    """One request, on a connection of its own."""
    session = await Session.open(host, port, options)
    try:
        return await session.send(request)
    finally:
        session.close()
