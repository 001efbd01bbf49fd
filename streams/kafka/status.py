"""How a worker is faring, for its probes, its API and its metrics."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from prometheus_client import Metric
from prometheus_client.core import GaugeMetricFamily

from streams.kafka.assignor import Assignor
from streams.kafka.counters import Counters
from streams.kafka.deployment import Deployment
from streams.kafka.internals import GroupConsumer
from streams.kafka.tasks.assigned import AssignedTasks
from streams.miners.registry import MinerRegistry
from streams.web.host import Host

_SILENCE = 10.0
"""After this many seconds without an answer, the broker counts as absent."""


class Running(NamedTuple):
    tasks: AssignedTasks
    consumer: GroupConsumer
    assignor: Assignor


class Status(Host):
    def __init__(self, registry: MinerRegistry, counters: Counters, deployment: Deployment) -> None:
        super().__init__(registry)
        self.running: Running | None = None
        self.waiting: str | None = "starting"
        """What keeps the worker from joining its group."""
        self._counters = counters
        self._stall_timeout = deployment.worker.stall_timeout
        self._group = deployment.worker.group or deployment.broker.topic_prefix

    def peers(self) -> Sequence[str]:
        return self.running.assignor.peers if self.running else ()

    def unhealthy(self) -> str | None:
        """A worker that still waits for its first broker is healthy: a restart would not help."""
        if not self.running:
            return None
        tasks, consumer, _ = self.running
        waits = {
            "Kafka has not answered": tasks.surveyed_at,
            "the consumer has not polled": consumer.polled_at,
            **{f"{t} has been stuck on one fetch": t.stuck_since for t in tasks if t.stuck_since},
        }
        for what, since in waits.items():
            if (seconds := time.monotonic() - since) > self._stall_timeout:
                return f"stalled: {what} for {seconds:.0f} s"
        return None

    def unready(self) -> str | None:
        if not self.running:
            return self.waiting
        if not self.broker_answers:
            return "waiting for Kafka, which has stopped answering"
        if self.running.tasks.assigned is None:
            return self.waiting
        return None if self.running.tasks.ready else "restoring streams"

    def problems(self) -> Sequence[str]:
        if not self.running:
            return ()
        tasks = self.running.tasks
        slots = [slot for task in tasks.miner_tasks for slot in task.slots.values()]
        return [
            *(f"{task} is stopped: {task.stopped}" for task in tasks if task.stopped),
            *(f"{s.address} is stopped: {s.stopped}" for s in slots if s.stopped),
            *(f"{topic} waits: {reason}" for topic, reason in tasks.waiting().items()),
            *(f"{t} has no new snapshot: {t.unsaved}" for t in tasks.miner_tasks if t.unsaved),
        ]

    def lag(self) -> int | None:
        if not self.running or not self.broker_answers:
            return None
        return sum(self.running.tasks.lags().values())

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("riffle_ready", "1 while /readyz passes.", not self.unready())
        yield GaugeMetricFamily("riffle_broker_up", "1 while Kafka answers.", self.broker_answers)
        info = _gauge("worker_info", "Names the worker's consumer group.", ["deployment"])
        info.add_metric([self._group], 1)
        yield info
        yield from self._counters.collect()
        if self.running:
            waiting = _gauge("topic_waiting", "1 while a topic cannot be used.", ["topic"])
            reasons = self.running.tasks.waiting()
            for topic in {*self._counters.messages, *reasons}:
                waiting.add_metric([topic], topic in reasons)
            yield waiting
            yield from _partition_gauges(self.running.tasks)
            yield from _snapshot_gauges(self.running.tasks)

    @property
    def broker_answers(self) -> bool:
        running = self.running
        return running is not None and time.monotonic() - running.tasks.surveyed_at < _SILENCE


def _partition_gauges(tasks: AssignedTasks) -> Iterator[Metric]:
    where = ["topic", "partition"]
    lag = _gauge("lag_messages", "Messages not yet consumed.", where)
    stopped = _gauge("consuming_stopped", "1 if a Kafka partition needs an operator.", where)
    for task in tasks:
        labels = [task.partition.topic, str(task.partition.partition)]
        stopped.add_metric(labels, bool(task.stopped))
    for (topic, partition), messages in tasks.lags().items():
        lag.add_metric([topic, str(partition)], messages)
    streams = _gauge("stream_stopped", "1 if a stream needs an operator.", ["stream", "kind"])
    slots = [slot for task in tasks.miner_tasks for slot in task.slots.values()]
    halted = {(s.address.stream, s.address.kind) for s in slots if s.stopped}
    owned = {(s.address.stream, s.address.kind) for s in slots if s.is_shown}
    for stream, kind in owned | halted:
        streams.add_metric([stream, kind], (stream, kind) in halted)
    behind = sum(slot.arrears is not None and not slot.stopped for slot in slots)
    yield GaugeMetricFamily("riffle_streams_catching_up", "Miners that read input again.", behind)
    yield from (lag, stopped, streams)


def _snapshot_gauges(tasks: AssignedTasks) -> Iterator[Metric]:
    where = ["partition"]
    age = _gauge("snapshot_age_seconds", "Time since the snapshot last held everything.", where)
    size = _gauge("snapshot_bytes", "Size of the latest snapshot.", where)
    duration = _gauge("snapshot_duration_seconds", "Time that the latest snapshot took.", where)
    for task in tasks.miner_tasks:
        if task.active:
            labels = [str(task.partition.partition)]
            age.add_metric(labels, time.time() - task.saved_at)
            size.add_metric(labels, task.manifest.size)
            duration.add_metric(labels, task.save_seconds)
    yield from (age, size, duration)


def _gauge(name: str, help: str, labels: list[str]) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"riffle_{name}", help, labels=labels)
