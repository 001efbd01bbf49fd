"""A worker's life: serve, wait for Kafka, join the group, and on a signal save and leave."""

import asyncio
import logging
import signal
import socket
from collections.abc import Awaitable, Coroutine
from contextlib import suppress
from typing import Any

from aiokafka.errors import KafkaError

from streams.errors import InputError, RiffleError
from streams.kafka.app import build_app, consumer_options
from streams.kafka.assignor import Assignor
from streams.kafka.client.client import KafkaClient
from streams.kafka.client.connection import BrokerUnreachableError, check_connection
from streams.kafka.counters import Counters
from streams.kafka.deployment import Deployment
from streams.kafka.internals import FetchingApp
from streams.kafka.layout import check_partition_count, create_topics, find_layout
from streams.kafka.shard_messages import addresses
from streams.kafka.snapshots.manifests import Entry
from streams.kafka.status import Running, Status
from streams.kafka.tasks.assigned import AssignedTasks
from streams.kafka.tasks.context import Context
from streams.kafka.tasks.progress import InputProgress
from streams.miners.registry import MinerRegistry
from streams.settings.web import WebSettings
from streams.web.server import serving

log = logging.getLogger(__name__)

_TICK = 1.0
_SAVE_TIMEOUT = 20.0
"""With the other steps of leaving, this fits the 30 s that Kubernetes allows by default."""
_STEP_TIMEOUT = 2.0


def run_worker(deployment: Deployment, web: WebSettings) -> None:
    """Run until SIGTERM or SIGINT."""
    loop = asyncio.new_event_loop()
    main = loop.create_task(Worker(deployment, web).run())
    for stop in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(stop, main.cancel)
    # Unlike `asyncio.run`, this does not then wait for the tasks of clients whose broker is gone.
    with suppress(asyncio.CancelledError):
        loop.run_until_complete(main)


class Worker:
    def __init__(self, deployment: Deployment, web: WebSettings) -> None:
        self._deployment, self._web = deployment, web
        self._inputs = {topic: deployment.mapping(topic) for topic in deployment.topics}
        self._counters = Counters([*self._inputs, deployment.broker.topic("shards")])
        self._registry = MinerRegistry(deployment.settings, live=True)
        self._status = Status(self._registry, self._counters, deployment)

    async def run(self) -> None:
        """Run until cancelled."""
        async with serving(self._status, self._web) as url:
            log.info("Serving on %s", url)
            await self._wait_for_broker()
            async with KafkaClient(self._deployment.broker) as client:
                await self._work(await self._prepare(client), self._advertised(url))

    async def _wait_for_broker(self) -> None:
        while True:
            try:
                return await check_connection(self._deployment.broker)
            except BrokerUnreachableError as error:
                self._wait(f"waiting for Kafka: {error}")
            await asyncio.sleep(_TICK)

    async def _prepare(self, client: KafkaClient) -> Context:
        deployment = self._deployment
        await create_topics(client, deployment)
        layout = await find_layout(client, deployment.broker, deployment.worker)
        shards = (await client.describe([layout.shards]))[layout.shards]
        check_partition_count(layout, shards.partitions)
        if not shards.id:
            log.warning("This broker has no topic ids, so a recreated topic can go unnoticed")
        self._counters.bytes_read = client.bytes_read
        saved = [entry for entry in await layout.saved() if entry.state]
        self._check_shards(saved)
        uncomposed = frozenset(
            entry.address.stream
            for entry in saved
            if entry.address.shards > 1 and not entry.composes
        )
        return Context(
            client,
            layout,
            self._registry,
            deployment,
            self._counters,
            uncomposed,
            InputProgress(client, layout, deployment),
        )

    def _check_shards(self, saved: list[Entry]) -> None:
        """Refuse before routing a single row, as rows routed for other shards could not be used."""
        for held in (entry.address for entry in saved):
            settings = self._deployment.settings(held.stream)
            if held not in addresses(held.kind, held.stream, settings):
                raise InputError(
                    f"stream {held.stream!r} was saved with shards = {held.shards}, and now has "
                    f"{settings.shards}. Put that back, or stop every worker and start the "
                    "stream afresh with `riffle state reset`"
                )

    async def _work(self, context: Context, url: str) -> None:
        tasks, assignor = AssignedTasks(context, self._inputs), Assignor(url)
        options = consumer_options(self._deployment.broker, self._deployment.worker, assignor)
        layout = context.layout
        app = build_app(layout.group, tasks, self._inputs, layout.shards, options)
        self._status.waiting = f"joining the group {layout.group}"
        self._status.running = Running(tasks, app.consumer, assignor)
        duties: list[Coroutine[Any, Any, None]] = [
            self._run_app(app),
            self._watch(app, tasks),
            tasks.keep_surveying(),
            self._registry.run_jobs(),
        ]
        running = [asyncio.create_task(duty) for duty in duties]
        try:
            ended, _ = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
            ended.pop().result()
        finally:
            log.info("Saving and leaving")
            await self._leave(app, tasks)
            for future in running:
                future.cancel()
            await asyncio.wait(running, timeout=_STEP_TIMEOUT)

    async def _run_app(self, app: FetchingApp) -> None:
        await app.start()
        await app.wait_until_stopped()
        if app.crashed:
            raise RiffleError(f"Faust has stopped: {app.crash_reason!r}. Start the worker again")

    async def _watch(self, app: FetchingApp, tasks: AssignedTasks) -> None:
        """Stay in the group, and commit."""
        while True:
            await asyncio.sleep(_TICK)
            try:
                await app.consumer.keep_membership()
            except KafkaError as error:
                self._wait(f"rejoining the group {app.conf.id} after {error}")
            await tasks.commit(app.consumer)

    async def _leave(self, app: FetchingApp, tasks: AssignedTasks) -> None:
        """No step is needed for the counts to be right, so none may hold up the exit for long."""
        await _within(_STEP_TIMEOUT, tasks.finish())
        timeout = _SAVE_TIMEOUT if self._status.broker_answers else _STEP_TIMEOUT
        if not await _within(timeout, asyncio.gather(*(task.save() for task in tasks.miner_tasks))):
            log.warning("Left without a last snapshot. The next owner will catch up from the log")
        await _within(_STEP_TIMEOUT, tasks.commit(app.consumer))
        tasks.close()
        await _within(_STEP_TIMEOUT, app.stop())

    def _wait(self, reason: str) -> None:
        if reason != self._status.waiting:
            log.warning("%s", reason[0].upper() + reason[1:])
        self._status.waiting = reason

    def _advertised(self, url: str) -> str:
        if self._web.host in ("0.0.0.0", "::"):
            url = f"http://{socket.getfqdn()}:{url.rpartition(':')[2]}"
        return self._deployment.worker.advertise or url


async def _within(seconds: float, step: Awaitable[object]) -> bool:
    """Whether a step ended in time. One that did not is cancelled, but not waited for."""
    future = asyncio.ensure_future(step)
    done, _ = await asyncio.wait([future], timeout=seconds)
    future.cancel()
    return bool(done)
