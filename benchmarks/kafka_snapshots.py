"""What snapshots cost under a trickle, beside the first release, and what a restore reads."""

import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row
from streams.kafka.client.producer import Producer
from tests.support.broker import Broker
from tests.support.releases import FIRST, released
from tests.support.waiting import eventually
from tests.support.worker import Pipeline
from tests.support.workload import triangle

STATE_BYTES, STEP, WIDTH = 250e6, 20_000, 100
FLAGS = "--jobs", "similar", "--topic-partitions", 2, "--memory", "2GB"


def run(seconds: float = 600) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name, Broker(Path(name, "broker")) as broker:
        folder = Path(name)
        first = {"PYTHONPATH": str(released(FIRST, folder))}
        (folder / "run").mkdir()
        with (
            Pipeline(broker, "old", folder / "run") as old,
            Pipeline(broker, "new", folder / "run") as new,
        ):
            old.start(*FLAGS, env=first), new.start(*FLAGS)
            yield from _trickle([old, new], seconds)
        with Pipeline(broker, "many", folder / "run") as pipeline:
            yield _restore(pipeline)


def _trickle(pipelines: list[Pipeline], seconds: float) -> Iterator[Row]:
    rng, records = np.random.default_rng(0), 0
    producers = [Producer(p.broker.address, topic_prefix=p.prefix) for p in pipelines]
    workers = [pipeline.workers[0].ready() for pipeline in pipelines]

    def send(count: int) -> int:
        baskets = rng.integers(2**40, size=(count, WIDTH)).tolist()
        for producer in producers:
            producer.send_baskets(baskets)
        return count

    while (workers[1].metric("riffle_memory_bytes") or 0) < STATE_BYTES * 1.2:
        records += send(STEP)
        [worker.mined(records) for worker in workers]
    for worker in workers:
        worker.stop()
        worker.start().mined(records)
    (saved,) = json.loads(pipelines[1].state("list", "--json"))
    began, before = time.monotonic(), [_written(pipeline) for pipeline in pipelines]
    while time.monotonic() - began < seconds:
        records += send(2)
        time.sleep(0.2)
    written = [_written(p) - count for p, count in zip(pipelines, before, strict=True)]
    recovered = []
    for worker, producer in zip(workers, producers, strict=True):
        producer.close()
        worker.kill()
    for worker in workers:
        began = time.monotonic()
        worker.start().mined(records)
        recovered.append(time.monotonic() - began)
        worker.kill()
    size = f"{saved['bytes'] / 1e6:.0f} MB"
    detail = f"{written[1]:,} messages against {written[0]:,}, of a state of {size}"
    yield Row("snapshots under a trickle", [written[1] / written[0]], "×", None, 0.2, detail)
    detail = f"{recovered[1]:.1f} s against {recovered[0]:.1f} s"
    yield Row("recovery from a kill", [recovered[1] / recovered[0]], "×", None, None, detail)


def _written(pipeline: Pipeline) -> int:
    """Chunks have one size in both releases, and each is later followed by its tombstone."""
    return sum(pipeline.broker.end_offsets(pipeline.topic("snapshots")).values())


def _restore(pipeline: Pipeline) -> Row:
    worker = pipeline.start("--jobs", "triangles", "--snapshot-every", "2s").ready()
    for first in (1, 10, 20):
        pipeline.send("edges", [edge for n in range(1000) for edge in triangle(first, f"s{n}")])
        pipeline.settle()
        time.sleep(5)
    worker.stop()
    needed = sum(row["bytes"] for row in json.loads(pipeline.state("list", "--json")))
    worker.start()
    eventually(lambda: worker.metric("riffle_records_total") == 9000, "the restore")
    read = worker.metric("riffle_read_back_bytes_total", topic=pipeline.topic("snapshots"))
    detail = f"{read / 1e6:.1f} MB for {needed / 1e6:.1f} MB of state"
    return Row("read to restore 1,000 small streams", [read / needed], "×", None, 3, detail)
