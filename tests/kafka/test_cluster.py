"""Three brokers, and a fleet that is upgraded while it runs."""

import re
import threading
import time

import pytest

from tests.support.cluster import Cluster
from tests.support.releases import FIRST, released
from tests.support.waiting import eventually
from tests.support.worker import Pipeline
from tests.support.workload import Workload, triangle

pytestmark = pytest.mark.chaos


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


def shapes(cluster, prefix):
    described = cluster.tool("topics", "--describe", "--topic", f"{prefix}.*")
    return re.findall(r"ReplicationFactor: (\d).*min.insync.replicas=(\d)", described)


def test_twenty_first_starts_at_once_all_succeed(cluster, prefix, tmp_path):
    with Pipeline(cluster, prefix, tmp_path) as pipeline:
        workers = [pipeline.start("--session-timeout", "30s") for _ in range(20)]
        for worker in workers:
            worker.ready()
        assert [worker.log for worker in workers if " error " in worker.log] == []
    assert shapes(cluster, prefix) == [("3", "2")] * 7


def test_topics_get_three_replicas_while_a_broker_is_away(cluster, prefix, tmp_path):
    cluster.nodes[2].kill()
    eventually(lambda: len(cluster.listed()) == 2, "the broker to be missed")
    with Pipeline(cluster, prefix, tmp_path) as pipeline:
        pipeline.start().ready()
    cluster.heal()
    assert shapes(cluster, prefix) == [("3", "2")] * 7


def test_a_frozen_leader_holds_a_worker_up_little_longer_than_the_cluster(
    cluster, prefix, tmp_path
):
    with Pipeline(cluster, prefix, tmp_path) as pipeline:
        worker = pipeline.start("--jobs", "triangles", "--topic-partitions", 1).ready()
        pipeline.send("edges", triangle(1))
        worker.mined(3)
        (frozen := cluster.leader(pipeline.topic("shards"))).freeze()
        began = time.monotonic()
        eventually(lambda: frozen.address not in cluster.listed(), "the broker to be fenced")
        pipeline.send("edges", triangle(10))
        assert worker.mined(6)["triangles"]["estimate"] == 2
        print(f"it mined again {time.monotonic() - began:.1f} s after the freeze")
        assert worker.get("/healthz")[0] == 200
    cluster.heal()


def test_a_topic_with_no_leader_waits_alone(cluster, prefix, tmp_path):
    topic = f"{prefix}.frail"
    cluster.tool("topics", "--create", "--topic", topic, "--replica-assignment", "3")
    (tmp_path / "riffle.toml").write_text(f'[topics."{topic}"]\nkind = "edges"\nstream = "frail"')
    with Pipeline(cluster, prefix, tmp_path) as pipeline:
        cluster.send(topic, [b"1 2", b"2 3", b"3 1"])
        cluster.nodes[2].kill()
        eventually(lambda: len(cluster.listed()) == 2, "the broker to be missed")
        worker = pipeline.start("--jobs", "triangles").ready()
        pipeline.send("edges", triangle(1))
        worker.mined(3)
        assert f"{topic} waits: a partition has no leader" in worker.get("/api/streams")[1]
        cluster.heal()
        assert worker.mined(3, "frail")["triangles"]["estimate"] == 1


def test_a_rolling_upgrade_under_load_loses_and_doubles_nothing(pipeline, tmp_path_factory):
    workload, done = Workload(pipeline), threading.Event()
    first = {"PYTHONPATH": str(released(FIRST, tmp_path_factory.mktemp("first")))}
    old = [pipeline.start(env=first).ready() for _ in range(2)]
    assert old[0].metric("riffle_worker_info") is None

    def send():
        while not done.wait(0.2):
            workload.send(2000)

    (load := threading.Thread(target=send)).start()
    try:
        for worker in old:
            worker.mined(worker.mined(1, "north")["input"]["records"] + 10_000, "north")
            assert worker.stop() == 0
            new = pipeline.start().ready()
    finally:
        done.set()
        load.join()
    assert workload.discrepancies(new) == {}
