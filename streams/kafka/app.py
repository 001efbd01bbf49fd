"""The Faust app: a router agent for each input topic, and a miner agent for the shards topic."""

from collections.abc import AsyncIterable, Iterable
from typing import Any

from streams.kafka.assignor import Assignor
from streams.kafka.client.connection import client_options
from streams.kafka.internals import Delivery, FetchingApp
from streams.kafka.tasks.assigned import AssignedTasks
from streams.settings.broker import BrokerSettings
from streams.settings.worker import WorkerSettings

_REBALANCE_TIMEOUT_MS = 60_000


def build_app(
    group: str,
    tasks: AssignedTasks,
    inputs: Iterable[str],
    shards: str,
    consumer_options: dict[str, Any],
) -> FetchingApp:
    app = FetchingApp(group, tasks, consumer_options)

    async def consume(deliveries: AsyncIterable[Delivery]) -> None:
        async for fetch, done in deliveries:
            try:
                await tasks.take(fetch)
            finally:
                done.set_result(None)

    # Faust would acknowledge an event even if its agent failed, so the tasks commit instead.
    for name, topic in {**{f"router {topic}": topic for topic in inputs}, "miner": shards}.items():
        app.agent(app.topic(topic, acks=False), name=name)(consume)

    @app.on_partitions_revoked.connect  # type: ignore[untyped-decorator]
    async def commit(*_: object, **__: object) -> None:
        await tasks.commit(app.consumer)

    @app.on_partitions_assigned.connect  # type: ignore[untyped-decorator]
    async def assign(_: object, assigned: Iterable[tuple[str, int]], **__: object) -> None:
        tasks.assign(assigned, app.consumer.generation)

    return app


def consumer_options(
    broker: BrokerSettings, worker: WorkerSettings, assignor: Assignor
) -> dict[str, Any]:
    session_ms = round(worker.session_timeout * 1000)
    return client_options(broker) | {
        "client_rack": broker.rack,
        "partition_assignment_strategy": [assignor],
        "isolation_level": "read_committed",
        "session_timeout_ms": session_ms,
        "heartbeat_interval_ms": min(1000, session_ms // 3),
        "rebalance_timeout_ms": _REBALANCE_TIMEOUT_MS,
        # A request to join is answered only when the rebalance ends.
        "request_timeout_ms": _REBALANCE_TIMEOUT_MS + 5000,
        # A partition that is ready for more waits while the broker holds a fetch of idle ones.
        "fetch_max_wait_ms": 100,
        "fetch_max_bytes": 2**23,
        "metadata_max_age_ms": 10_000,
    }
