"""After each fault, every count and estimate equals that of an undisturbed run."""

import json
import os
import random
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support import sabotage
from tests.support.broker import Broker
from tests.support.sabotage import sabotaged
from tests.support.waiting import eventually
from tests.support.worker import Pipeline
from tests.support.workload import Workload, triangle


@pytest.fixture
def workload(pipeline):
    return Workload(pipeline)


def owned_partitions(worker):
    return len(worker.samples("riffle_snapshot_age_seconds"))


def test_sigkill_in_mid_stream_changes_no_count(pipeline, workload):
    moments = random.Random(1)
    worker = pipeline.start()
    for _ in range(2):
        worker.ready()
        workload.send()
        time.sleep(moments.uniform(0.5, 1.5))
        workload.send()
        worker.kill()
        worker.start()
    assert workload.discrepancies(worker) == {}


def test_sigkill_in_mid_snapshot_changes_no_count_and_leaves_no_litter(pipeline, workload):
    doomed = pipeline.start(program=sabotaged(sabotage.die_mid_snapshot)).ready()
    while doomed.running:
        workload.send(1000)
    assert doomed.process.returncode == -signal.SIGKILL
    successor = pipeline.start()
    workload.send()
    assert workload.discrepancies(successor) == {}
    assert successor.metric("riffle_damaged_snapshots_total") == 0

    def unfinished():
        index = {m.key: m.value for m in pipeline.broker.read(pipeline.topic("snapshots"))}
        return [k for k, v in index.items() if v and b"#" not in k and b"offsets" not in v]

    eventually(lambda: not unfinished(), "the unfinished snapshot to be deleted")


def route_everything_twice(pipeline, workload, *faults):
    first = pipeline.start(program=sabotaged(sabotage.never_commit))
    workload.send()
    first.mined(100, "carts")
    first.mined(1300, "north")
    first.stop()
    workload.send()
    return pipeline.start(program=sabotaged(*faults)) if faults else pipeline.start()


def test_rows_that_are_routed_twice_are_counted_once(pipeline, workload):
    worker = route_everything_twice(pipeline, workload)
    assert workload.discrepancies(worker) == {}
    assert worker.metric("riffle_skipped_repeats_total") >= 1400


def test_the_check_fails_when_repeats_are_not_skipped(pipeline, workload):
    worker = route_everything_twice(pipeline, workload, sabotage.skip_no_repeats)
    assert workload.discrepancies(worker)["counted twice"] >= 1400


def test_sigterm_saves_and_exits_cleanly(pipeline, workload):
    worker = pipeline.start("--snapshot-every", "1h", "--log-format", "json")
    workload.send()
    # A last snapshot is given up if any stream of its partition is still compiling its kernels.
    pipeline.settle()
    workload.send()
    assert worker.stop() == 0
    assert "error" not in {json.loads(line)["level"] for line in worker.log.splitlines()}
    saved = json.loads(pipeline.run("state", "list", "--json").stdout)
    assert next(row["records"] for row in saved if row["stream"] == "north") >= 1300
    assert workload.discrepancies(worker.start()) == {}


def test_a_worker_frozen_past_its_session_and_resumed_changes_no_count(pipeline, workload):
    frozen, other = pipeline.start(), pipeline.start()
    eventually(lambda: owned_partitions(frozen) == owned_partitions(other) == 2, "an even split")
    workload.send()
    frozen.freeze()
    workload.send()
    other.until(lambda: owned_partitions(other) == 4, "it to take over")
    other.mined(2600, "north")
    frozen.thaw()
    workload.send()
    frozen.until(lambda: owned_partitions(other) == 2, "it to rejoin")
    assert workload.discrepancies(frozen) == {}


def test_workers_joining_and_leaving_under_load_change_no_count(pipeline, workload):
    """No worker has anything on its disk, and the one that is left is not the first."""
    first = pipeline.start()
    workload.send()
    first.mined(1300, "north")
    second, third = pipeline.start(), pipeline.start()

    def all_working():
        workload.send(1000)
        return all(map(owned_partitions, pipeline.workers))

    eventually(all_working, "three workers to share the partitions")
    for leaving in (first, second):
        workload.send()
        assert leaving.stop() == 0
    workload.send()
    assert workload.discrepancies(third) == {}
    assert {path.suffix for path in pipeline.folder.iterdir()} == {".log", ".toml"}


def test_a_worker_waits_for_its_broker_and_outlives_its_death(tmp_path):
    broker = Broker(tmp_path / "broker", {"group.min.session.timeout.ms": 1000})
    with Pipeline(broker, "riffle", tmp_path) as pipeline, broker:
        workload = Workload(pipeline)
        workload.send()
        broker.kill()
        worker = pipeline.start("--stall-timeout", "3s")
        worker.until(lambda: "waiting for Kafka" in worker.get("/readyz")[1], "it to say why")
        assert (worker.get("/readyz")[0], worker.get("/healthz")[0]) == (503, 200)
        assert f"no broker at {broker.address}" in worker.log

        broker.start()
        worker.mined(1300, "north")
        workload.send(20_000)
        broker.kill()
        worker.until(lambda: worker.get("/healthz")[0] == 503, "it to report the stall")
        broker.start()
        workload.send()
        assert workload.discrepancies(worker) == {}
        worker.until(lambda: worker.get("/healthz")[0] == 200, "it to be well again")

        broker.kill()
        assert worker.stop() == 0


@pytest.mark.chaos
@pytest.mark.timeout(900)
def test_a_long_idle_spell_changes_no_count(tmp_path):
    """It outlasts the five minutes that aiokafka allows between polls."""
    properties = {"group.min.session.timeout.ms": 1000, "connections.max.idle.ms": 30_000}
    with Broker(tmp_path / "broker", properties) as broker, Pipeline(broker, "r", tmp_path) as idle:
        workload, worker = Workload(idle), idle.start()
        workload.send()
        idle.settle()
        time.sleep(320)
        assert worker.get("/healthz")[0] == 200
        assert worker.metric("riffle_rebalances_total") == 1
        workload.send()
        assert workload.discrepancies(worker) == {}


def test_an_update_that_raises_is_undone_and_one_that_always_does_stops_its_stream(pipeline):
    faulty = sabotaged(sabotage.fail_after_updating)
    worker = pipeline.start("--jobs", "triangles", "--topic-partitions", 1, program=faulty).ready()
    for first in (1, sabotage.POISON, 10):
        pipeline.send("edges", triangle(first, "lucky") + triangle(first, "doomed"))
    pipeline.settle()
    report = worker.report("lucky")
    assert (report["input"]["records"], report["triangles"]["estimate"]) == (9, 3)
    assert worker.metric("riffle_stream_stopped", stream="doomed") == 1
    assert "ArithmeticError: poisoned" in worker.log

    worker.stop()
    mended = pipeline.start("--jobs", "triangles")
    pipeline.settle()
    assert mended.report("doomed")["input"] == report["input"] == mended.report("lucky")["input"]


@pytest.mark.parametrize("fault", ["crash", pytest.param("hang", marks=pytest.mark.chaos)])
def test_a_failed_periodic_job_leaves_its_last_result_and_ingestion_standing(pipeline, fault):
    deadline = "30s" if fault == "hang" else "1h"
    worker = pipeline.start("--job-every", "100ms", "--job-deadline", deadline).ready()
    pipeline.send("edges", [edge for first in range(0, 40, 2) for edge in triangle(first)])
    worker.mined(60)

    def job():
        return worker.report()["jobs"]["partition"]

    worker.until(lambda: (now := job())["runs"] and not now["stale"] + now["running"], "a result")
    before = job()
    children = Path(f"/proc/{worker.process.pid}/task/{worker.process.pid}/children")
    (child,) = map(int, children.read_text().split())
    os.kill(child, signal.SIGSTOP)
    try:
        pipeline.send("edges", triangle(100))
        worker.until(lambda: job()["running"], "the job to hang")
        pipeline.send("edges", triangle(200))
        assert worker.mined(66)["partition"]["k"] == 4
        assert worker.metric("riffle_triangles_estimate") == 22
        if fault == "hang":
            worker.until(lambda: job()["failures"] > before["failures"], "the deadline")
    finally:
        with suppress(ProcessLookupError):
            os.kill(child, signal.SIGKILL)
    worker.until(lambda: job()["runs"] > before["runs"], "a new result")
    assert worker.metric("riffle_job_failures_total") == before["failures"] + 1
    assert {"hang": "deadline of 30s", "crash": "ended with status -9"}[fault] in worker.log


@pytest.mark.chaos
def test_memory_stays_flat_under_a_large_backlog(pipeline):
    """The backlog is one edge over and over, so the state does not grow."""
    message = json.dumps({"src": 1, "dst": 2, "padding": "x" * 20_000}).encode()
    worker = pipeline.start("--jobs", "triangles").ready()
    pipeline.send("edges", [message] * 1000)
    worker.mined(1000)
    usual = worker.metric("riffle_process_resident_memory_bytes")
    worker.freeze()
    pipeline.send("edges", [message] * 20_000)
    worker.thaw()
    peak = usual
    while worker.metric("riffle_records_total") != 21_000:
        peak = max(peak, worker.metric("riffle_process_resident_memory_bytes"))
        time.sleep(0.05)
    assert peak - usual < 20_000 * len(message) / 4
    pipeline.broker.expire(pipeline.topic("edges"))
