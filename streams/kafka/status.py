"""How a worker is faring, for its probes, its API and its metrics."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from prometheus_client import Metric
from prometheus_client.core import GaugeMetricFamily

from streams.kafka.assignor import Assignor
from streams.kafka.counters import Counters
from streams.kafka.internals import GroupConsumer
from streams.kafka.tasks.assigned import Claims
from streams.miners.registry import Roster
from streams.web.host import Host

_SILENCE = 10.0
"""After this many seconds without an answer, the broker counts as absent."""


class Running(NamedTuple):
    claims: Claims
    consumer: GroupConsumer
    assignor: Assignor


class Status(Host):
    def __init__(self, roster: Roster, counters: Counters, stall_timeout: float) -> None:
        super().__init__(roster)
        self.running: Running | None = None
        self.waiting: str | None = "starting"
        """What keeps the worker from joining its group."""
        self._counters = counters
        self._stall_timeout = stall_timeout

    def peers(self) -> Sequence[str]:
        return self.running.assignor.peers if self.running else ()

    def unhealthy(self) -> str | None:
        """A worker that still waits for its first broker is healthy: a restart would not help."""
        if not self.running:
            return None
        claims, consumer, _ = self.running
        waits = {
            "Kafka has not answered": claims.surveyed_at,
            "the consumer has not polled": consumer.polled_at,
            **{f"{c} has been stuck on one fetch": c.busy_since for c in claims if c.busy_since},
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
        if self.running.claims.assigned is None:
            return self.waiting
        return None if self.running.claims.ready else "restoring streams"

    def problems(self) -> Sequence[str]:
        if not self.running:
            return ()
        claims = self.running.claims
        holdings = [holding for mine in claims.mines for holding in mine.holdings.values()]
        return [
            *(f"{claim} is stopped: {claim.stopped}" for claim in claims if claim.stopped),
            *(f"{h.address} is stopped: {h.stopped}" for h in holdings if h.stopped),
            *(
                f"the topic {topic} does not exist"
                for topic in self._counters.messages
                if claims.topics and topic not in claims.topics
            ),
        ]

    def lag(self) -> int | None:
        if not self.running or not self.broker_answers:
            return None
        return sum(self.running.claims.lags().values())

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("riffle_ready", "1 while /readyz passes.", not self.unready())
        yield GaugeMetricFamily("riffle_broker_up", "1 while Kafka answers.", self.broker_answers)
        yield from self._counters.collect()
        if self.running:
            yield from _partition_gauges(self.running.claims)
            yield from _snapshot_gauges(self.running.claims)

    @property
    def broker_answers(self) -> bool:
        running = self.running
        return running is not None and time.monotonic() - running.claims.surveyed_at < _SILENCE


def _partition_gauges(claims: Claims) -> Iterator[Metric]:
    where = ["topic", "partition"]
    lag = _gauge("lag_messages", "Messages not yet consumed.", where)
    stopped = _gauge("consuming_stopped", "1 if a Kafka partition needs an operator.", where)
    for claim in claims:
        labels = [claim.partition.topic, str(claim.partition.partition)]
        stopped.add_metric(labels, bool(claim.stopped))
    for (topic, partition), messages in claims.lags().items():
        lag.add_metric([topic, str(partition)], messages)
    streams = _gauge("stream_stopped", "1 if a stream needs an operator.", ["stream", "kind"])
    holdings = [holding for mine in claims.mines for holding in mine.holdings.values()]
    halted = {(h.address.stream, h.address.kind) for h in holdings if h.stopped}
    owned = {(h.address.stream, h.address.kind) for h in holdings if h.address.shard == 0}
    for stream, kind in owned | halted:
        streams.add_metric([stream, kind], (stream, kind) in halted)
    yield from (lag, stopped, streams)


def _snapshot_gauges(claims: Claims) -> Iterator[Metric]:
    where = ["partition"]
    age = _gauge("snapshot_age_seconds", "Time since the snapshot last held everything.", where)
    size = _gauge("snapshot_bytes", "Size of the latest snapshot.", where)
    duration = _gauge("snapshot_duration_seconds", "Time that the latest snapshot took.", where)
    for mine in claims.mines:
        if mine.active:
            labels = [str(mine.partition.partition)]
            age.add_metric(labels, time.time() - mine.saved_at)
            size.add_metric(labels, mine.manifest.size)
            duration.add_metric(labels, mine.save_seconds)
    yield from (age, size, duration)


def _gauge(name: str, help: str, labels: list[str]) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"riffle_{name}", help, labels=labels)
