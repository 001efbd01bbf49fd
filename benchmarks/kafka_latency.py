"""How long a record takes to show in /metrics, at half of peak load, with everything running."""

import re
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks import kafka_rig as rig
from benchmarks.harness import Row, require
from streams.formats.messages.encode import json_messages
from tests.support.broker import Broker
from tests.support.worker import Pipeline, Worker

ROUNDS = 3
ROUND_SECONDS = 10
BACKLOG = 400_000
SENDS_A_SECOND = 50
SCRAPE_SECONDS = 0.05
_RECORDS = re.compile(r'^riffle_records_total\{.*stream="default".*\} (\S+)$', re.MULTILINE)


def run() -> Iterator[Row]:
    return rig.on_kafka(_measure)


def _measure(broker: Broker) -> Iterator[Row]:
    peak = _peak_rate(broker)
    size, sends = round(peak / 2 / SENDS_A_SECOND), ROUNDS * ROUND_SECONDS * SENDS_A_SECOND
    with rig.pipeline(broker, "latency") as pipeline:
        worker = pipeline.start("--snapshot-every", "5s").ready()
        with rig.sender(pipeline) as sender:
            sender.send("edges", "warm-up", json_messages("warm-up", rig.edges(10_000)))
        worker.until(lambda: "partition" in worker.mined(10_000, "warm-up"), "a first partition")
        steps = rig.json_steps(sends, size)
        with ThreadPoolExecutor(1) as thread:
            scraping = thread.submit(_scrape, worker, sends * size)
            due = _produce(pipeline, steps)
        times, counts = scraping.result().T
        partitions = worker.report()["jobs"]["partition"]["runs"]
        snapshots = worker.metric("riffle_snapshots_total")
    require(partitions and snapshots, "no partition or no snapshot was made under load")
    delays = times[np.searchsorted(counts, size * np.arange(1, sends + 1))] - due
    yield Row("Peak rate of one-edge JSON messages, one worker", [peak], "a second")
    yield Row(
        "From a record to /metrics at half of that, 99th percentile",
        [np.percentile(part, 99) for part in np.split(delays, ROUNDS)],
        "s",
        at_most=1,
        detail=f"median {np.median(delays):.2f} s, 99% of the whole run within "
        f"{np.percentile(delays, 99):.2f} s; {snapshots:.0f} snapshots, {partitions} partitions",
    )


def _peak_rate(broker: Broker) -> float:
    """With the same jobs and snapshots, after a backlog to warm up."""
    with rig.pipeline(broker, "peak") as pipeline:
        worker = pipeline.start("--snapshot-every", "5s", *rig.PAUSABLE).ready()
        costs = [
            rig.drain(
                [worker.process.pid],
                partial(rig.scatter, pipeline, messages),
                partial(rig.mined, worker, step * BACKLOG),
            )
            for step, messages in enumerate(rig.json_steps(1 + ROUNDS, BACKLOG), 1)
        ]
    return ROUNDS * BACKLOG / sum(cost.seconds for cost in costs[1:])


def _produce(pipeline: Pipeline, steps: Sequence[Sequence[bytes]]) -> np.ndarray:
    """When each step was due. Delays count from then, so a late send hides none of them."""
    with rig.sender(pipeline) as sender:
        due = time.monotonic() + 0.5 + np.arange(len(steps)) / SENDS_A_SECOND
        for moment, messages in zip(due, steps, strict=True):
            time.sleep(max(0, moment - time.monotonic()))
            sender.send("edges", "default", messages)
    return due


def _scrape(worker: Worker, total: int) -> np.ndarray:
    """When each answer from /metrics came, and how many records it showed."""
    seen = [(time.monotonic(), 0.0)]
    while seen[-1][1] < total:
        require(worker.running and seen[-1][0] - seen[0][0] < 300, f"no end:\n{worker.log}")
        time.sleep(SCRAPE_SECONDS)
        found = _RECORDS.search(worker.get("/metrics")[1])
        seen.append((time.monotonic(), float(found[1]) if found else seen[-1][1]))
    return np.array(seen)
