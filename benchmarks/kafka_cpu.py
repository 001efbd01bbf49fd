"""A worker's CPU for one-edge JSON messages, from input topic to estimate, beside its peers'."""

import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

from algorithms.triangles.triest.counter import TriestImpr
from benchmarks import kafka_rig as rig
from benchmarks.harness import Row, require
from tests.support.broker import Broker
from tests.support.worker import ROOT, Pipeline

ROUNDS = 3
STEP = 240_000
"""With a round to warm up, the graph fits the reservoir: the count is exact in any order."""


class Peer(NamedTuple):
    name: str
    title: str
    step: int
    at_most: float


PEERS = (
    Peer("aiokafka", "a bare aiokafka consumer that discards them", STEP, 2),
    Peer("quixstreams", "the same job on Quix Streams", STEP, 0.5),
    Peer("faust", "a per-event Faust agent", STEP // 20, 0.1),
)


def run() -> Iterator[Row]:
    return rig.on_kafka(_compare)


def _compare(broker: Broker) -> Iterator[Row]:
    with rig.pipeline(broker, "ours") as pipeline:
        worker = pipeline.start("--jobs", "triangles", *rig.PAUSABLE).ready()
        ours = _costs(pipeline, worker.process.pid, STEP, partial(rig.mined, worker))
    yield Row("Worker CPU for a one-edge JSON message", ours, "µs")
    for peer in PEERS:
        if not find_spec(peer.name):
            print(f"Skipped {peer.title}: pip install {peer.name}", file=sys.stderr)
            continue
        theirs = _peer_costs(broker, peer)
        yield Row(
            f"Worker CPU beside {peer.title}",
            [task / other for task, other in zip(ours, theirs, strict=True)],
            at_most=peer.at_most,
            detail=f"{statistics.median(ours):.3g} µs against {statistics.median(theirs):.3g} µs",
        )


def _peer_costs(broker: Broker, peer: Peer) -> list[float]:
    with rig.pipeline(broker, peer.name) as pipeline:
        where = [broker.address, pipeline.topic("edges"), str(peer.step)]
        command = [sys.executable, "-m", "benchmarks.kafka_peers", peer.name, *where]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:

            def answer(records: int) -> int | None:
                read, *triangles = map(int, process.stdout.readline().split())
                require(read == records, f"{peer.name} read {read} of {records} messages")
                return triangles[0] if triangles else None

            try:
                return _costs(pipeline, process.pid, peer.step, answer)
            finally:
                process.kill()


def _costs(
    pipeline: Pipeline, pid: int, step: int, answer: Callable[[int], int | None]
) -> list[float]:
    """Microseconds of CPU for each message, round by round. `answer` waits for a count."""
    answers, costs = [], []

    def wait() -> None:
        answers.append(answer((len(answers) + 1) * step))

    for messages in rig.json_steps(1 + ROUNDS, step):
        cost = rig.drain([pid], partial(rig.scatter, pipeline, messages), wait)
        costs.append(1e6 * cost.cpu_seconds / step)
    graph, exact = rig.edges((1 + ROUNDS) * step), TriestImpr()
    exact.update(graph.src, graph.dst)
    require(answers[-1] in (None, exact.estimate().value), "the triangle counts differ")
    return costs[1:]
