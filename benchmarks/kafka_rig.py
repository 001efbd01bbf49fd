"""What the Kafka benchmarks share: a broker, backlogs of edges, and workers to drain them.

A worker is warmed up, paused while a backlog is written, and measured from the moment it goes on
until its report shows the last edge. So neither starting nor producing is charged to it.
"""

import logging
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from algorithms.core.ids import Ids
from algorithms.samples.social import social_graph
from benchmarks.harness import Row, require
from streams.batches import EdgeBatch
from streams.formats.messages.encode import json_messages
from streams.kafka.client.sender import Sender
from streams.settings.broker import BrokerSettings
from streams.settings.worker import WorkerSettings
from tests.support.broker import Broker
from tests.support.worker import Pipeline, Worker

PAUSABLE = ("--session-timeout", "50s")
PARTITIONS = 4
_TURN = 5000
_POLL_SECONDS = 0.1
_TIMEOUT_SECONDS = 300


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float


def on_kafka(measure: Callable[[Broker], Iterator[Row]]) -> Iterator[Row]:
    if not (shutil.which("java") and shutil.which("mvn")):
        print("Skipped: Kafka needs Java 17 or later, and Maven.", file=sys.stderr)
        return
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # It logs each try as Kafka starts.
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder)) as broker:
        yield from measure(broker)


@contextmanager
def pipeline(broker: Broker, prefix: str) -> Iterator[Pipeline]:
    with tempfile.TemporaryDirectory() as folder, Pipeline(broker, prefix, folder) as made:
        broker.create_topic(made.topic("edges"), PARTITIONS)
        yield made


def edges(count: int) -> EdgeBatch:
    """A clustered power-law graph, in random order."""
    src, dst = social_graph(count, seed=1)
    order = np.random.default_rng(1).permutation(count)
    return EdgeBatch(Ids(src[order]), Ids(dst[order]))


def json_steps(steps: int, size: int) -> list[list[bytes]]:
    """One graph as one-edge messages, in equal runs."""
    messages = json_messages("default", edges(steps * size))
    return [messages[start : start + size] for start in range(0, len(messages), size)]


def sender(to: Pipeline) -> closing[Sender]:
    return closing(Sender(BrokerSettings(to.broker.address, to.prefix), WorkerSettings()))


def scatter(to: Pipeline, messages: Sequence[bytes]) -> None:
    """Spread messages over the partitions, as a producer without keys does."""
    with sender(to) as client:
        for turn, start in enumerate(range(0, len(messages), _TURN)):
            client.send("edges", str(turn), messages[start : start + _TURN])


def drain(pids: Sequence[int], load: Callable[[], None], wait: Callable[[], object]) -> Cost:
    """What it costs these processes to work off the backlog that `load` writes."""
    processes = list(map(psutil.Process, pids))
    for process in processes:
        process.suspend()
    try:
        load()
    finally:
        before, began = _cpu_seconds(processes), time.perf_counter()
        for process in processes:
            process.resume()
    wait()
    return Cost(time.perf_counter() - began, _cpu_seconds(processes) - before)


def mined(worker: Worker, records: int, stream: str = "default") -> int:
    """The triangle estimate, as soon as the stream has exactly this many records."""
    deadline = time.monotonic() + _TIMEOUT_SECONDS
    while not (report := worker.report(stream)) or report["input"]["records"] < records:
        require(worker.running and time.monotonic() < deadline, f"no progress:\n{worker.log}")
        time.sleep(_POLL_SECONDS)
    require(report["input"]["records"] == records, "the worker counted too many records")
    return round(report["triangles"]["estimate"])


def _cpu_seconds(processes: Sequence[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)
