"""Packed messages beside a replay of the same edges, and two routers beside one."""

import json
import statistics
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import kafka_rig as rig
from benchmarks.harness import RIFFLE, Row, process, require
from streams.batches import EdgeBatch
from streams.formats.messages.encode import packed_messages
from tests.support.broker import Broker
from tests.support.worker import Pipeline, Worker

ROUNDS = 3
PACKED_EDGES = 5_000_000
JSON_STEP = 240_000
JOB = ("--jobs", "triangles")


def run() -> Iterator[Row]:
    return rig.on_kafka(lambda broker: (row(broker) for row in (_packed, _two_routers)))


def _packed(broker: Broker) -> Row:
    graph, rates = rig.edges(PACKED_EDGES), []
    # On Kafka a stream has a budget by default, and the estimates agree only under the same one.
    settings = (*JOB, "--memory", "1GB")
    with rig.pipeline(broker, "packed") as pipeline:
        small, large = pipeline.folder / "small.txt", pipeline.folder / "large.txt"
        small.write_text("1 2\n2 3\n3 1\n")
        np.savetxt(large, np.column_stack([graph.src.keys, graph.dst.keys]), fmt="%d")
        worker = pipeline.start(*settings, *rig.PAUSABLE, "--snapshot-every", "1h").ready()
        _through_kafka(pipeline, worker, "warm-up", graph.take(np.arange(PACKED_EDGES // 4)))
        for stream in map(str, range(ROUNDS)):
            estimate, seconds = _through_kafka(pipeline, worker, stream, graph)
            replay = (*RIFFLE, "replay", "--kind", "edges", "--json", *settings)
            start, whole = process(*replay, small), process(*replay, large)
            replayed = round(json.loads(whole.output)["triangles"]["estimate"])
            require(estimate == replayed, f"Kafka gave {estimate} and the replay {replayed}")
            rates.append((len(graph) / seconds, len(graph) / (whole.seconds - start.seconds)))
    kafka, replay = (statistics.median(side) / 1e6 for side in zip(*rates, strict=True))
    return Row(
        "Packed messages through Kafka, beside the rate of a replay that has started",
        [task / other for task, other in rates],
        at_least=0.5,
        detail=f"{kafka:.3g} against {replay:.3g} million edges a second",
    )


def _through_kafka(
    pipeline: Pipeline, worker: Worker, stream: str, graph: EdgeBatch
) -> tuple[int, float]:
    mined = partial(rig.mined, worker, len(graph), stream)
    with rig.sender(pipeline) as sender:
        load = partial(sender.send, "edges", stream, packed_messages(stream, graph))
        cost = rig.drain([worker.process.pid], load, mined)
    return mined(), cost.seconds


def _two_routers(broker: Broker) -> Row:
    (one, alone), (two, together) = (_routed_by(broker, count) for count in (1, 2))
    require(alone == together, "one router and two gave different counts")
    return Row(
        "Total CPU for a backlog on two routers, beside one",
        [both / single for both, single in zip(two, one, strict=True)],
        at_most=1.2,
        detail=f"{statistics.median(two):.3g} s against {statistics.median(one):.3g} s",
    )


def _routed_by(broker: Broker, count: int) -> tuple[list[float], int]:
    """The CPU seconds of each round, and the exact count of triangles at the end."""
    with rig.pipeline(broker, f"routers-{count}") as pipeline:
        workers = [pipeline.start(*JOB, *rig.PAUSABLE) for _ in range(count)]
        pipeline.settle()
        pids, costs = [worker.process.pid for worker in workers], []
        for step, messages in enumerate(rig.json_steps(1 + ROUNDS, JSON_STEP), 1):
            mined = partial(rig.mined, workers[0], step * JSON_STEP)
            costs.append(rig.drain(pids, partial(rig.scatter, pipeline, messages), mined))
        routed = [w.metric("riffle_messages_total", topic=pipeline.topic("edges")) for w in workers]
        require(min(routed) > JSON_STEP, f"the routers did not share the work: {routed}")
        return [cost.cpu_seconds for cost in costs[1:]], mined()
