"""What cannot be survived is said clearly, and has a way out. Nothing is reset silently."""

import json
import re
from functools import partial

import pytest

from streams.kafka.frames import Frame
from streams.kafka.snapshots.manifests import MANIFEST, Manifest
from tests.support.waiting import eventually
from tests.support.workload import triangle


@pytest.fixture
def pipeline(pipeline):
    (pipeline.folder / "riffle.toml").write_text(
        'jobs = "triangles"\ntopic_partitions = 1\nsession_timeout = "3s"\n'
    )
    return pipeline


def run_once(pipeline, *firsts, flags=(), streams=("default",)):
    """Start a worker, have it mine a triangle for each of `firsts`, and stop it."""
    worker = pipeline.start(*flags).ready()
    pipeline.send("edges", [e for s in streams for first in firsts for e in triangle(first, s)])
    pipeline.settle()
    assert worker.stop() == 0
    return worker


def problem(worker):
    worker.ready()
    return worker.until(
        lambda: json.loads(worker.get("/api/streams")[1]).get("problems"), "a stop"
    )[0]


def triangles(pipeline, worker, stream="default"):
    pipeline.settle()
    report = worker.report(stream)
    assert report["input"]["records"] == 3 * report["triangles"]["estimate"]
    return report["triangles"]["estimate"]


def test_a_damaged_newest_snapshot_falls_back_loudly_to_the_one_before(pipeline):
    run_once(pipeline, 1)
    pipeline.broker.expire(pipeline.topic("shards"))
    worker = run_once(pipeline, 10)
    chunks = pipeline.broker.read(pipeline.topic("snapshots"))
    newest = [message.key for message in chunks if re.search(rb"state\d+#", message.key)][-1]
    pipeline.broker.send(pipeline.topic("snapshots"), [None], key=newest)
    index = {message.key: message.value for message in chunks}
    extent = json.loads(index[newest.partition(b"#")[0]])
    # As after compaction, the reader now meets the tombstone.
    extent["offsets"][1] = chunks[-1].offset + 1
    name = newest.partition(b"#")[0]
    pipeline.broker.send(pipeline.topic("snapshots"), [json.dumps(extent).encode()], key=name)

    assert triangles(pipeline, worker.start()) == 2
    assert f"{name.decode()} has 0 of its 1 chunks. Falling back" in worker.log
    assert worker.metric("riffle_damaged_snapshots_total") == 1


@pytest.mark.chaos
def test_snapshots_do_not_pile_up_in_their_topic(pipeline):
    worker = pipeline.start("--snapshot-every", "100ms").ready()
    for number in range(1, 6):
        pipeline.send("edges", triangle(10 * number))
        worker.until(lambda n=number: worker.metric("riffle_snapshots_total") >= n, "a snapshot")
    worker.stop()
    latest = {m.key: m.value for m in pipeline.broker.read(pipeline.topic("snapshots"))}
    live = [key.decode() for key, value in latest.items() if value and key != b"#partitions"]
    assert len({name.split(".")[2] for name in live}) == 2
    config = pipeline.broker.tool(
        "topics", "--describe", "--topic", re.escape(pipeline.topic("snapshots"))
    )
    assert "cleanup.policy=compact" in config


def test_a_snapshot_older_than_retention_stops_until_the_gap_is_accepted(pipeline):
    worker = run_once(pipeline, 1, flags=("--snapshot-every", "1h")).start().ready()
    pipeline.send("edges", triangle(10))
    pipeline.settle()
    worker.kill()
    pipeline.broker.expire(pipeline.topic("shards"))

    assert re.search("Kafka has deleted offsets .* `riffle state resume`", problem(worker.start()))
    assert worker.metric("riffle_consuming_stopped", topic=pipeline.topic("shards")) == 1
    assert worker.report() is None
    pipeline.send("edges", triangle(20))
    assert "will go on" in pipeline.state("resume")
    assert triangles(pipeline, worker) == 3  # The input topic still had what the log had lost.
    assert worker.report()["triangles"]["exact"]


@pytest.mark.chaos
def test_input_that_expired_unread_stops_its_partition_until_the_gap_is_accepted(pipeline):
    worker = run_once(pipeline, 1)
    pipeline.send("edges", triangle(10))
    pipeline.broker.expire(pipeline.topic("edges"))
    pipeline.send("edges", triangle(20))

    assert "deleted offsets 3 to 5 before they were read" in problem(worker.start())
    assert "from offset 6 in place of 3" in pipeline.state("resume")
    assert triangles(pipeline, worker) == 2
    assert worker.report()["omitted"] == {"deleted by Kafka": 3}


def test_input_that_expired_after_the_group_was_forgotten_is_noticed(pipeline):
    worker = run_once(pipeline, 1)
    pipeline.broker.tool("consumer-groups", "--delete", "--group", pipeline.prefix)
    pipeline.send("edges", triangle(10))
    pipeline.broker.expire(pipeline.topic("edges"))
    pipeline.send("edges", triangle(20))
    assert "has deleted offsets 3 to 5, which no snapshot covers" in problem(worker.start())
    pipeline.state("resume")
    assert triangles(pipeline, worker) == 2
    assert not worker.report()["triangles"]["exact"]


def test_a_recreated_input_topic_stops_its_stream_even_if_it_has_grown_past_the_old(pipeline):
    worker = run_once(pipeline, 1)
    pipeline.broker.delete_topic(pipeline.topic("edges"))
    pipeline.broker.create_topic(pipeline.topic("edges"))
    pipeline.send("edges", triangle(10) + triangle(20) + triangle(1, "new"))

    assert "edges was deleted and made again" in problem(worker.start())
    assert worker.metric("riffle_stream_stopped", stream="default") == 1
    assert triangles(pipeline, worker, "new") == 1
    pipeline.state("resume")
    assert triangles(pipeline, worker) == 3
    assert worker.report()["omitted"] == {"topic replaced": 1}
    assert triangles(pipeline, worker, "new") == 1


@pytest.mark.chaos
@pytest.mark.parametrize("name", ["edges", "shards"])
def test_a_topic_recreated_under_a_running_worker_is_noticed(pipeline, name):
    worker = run_once(pipeline, 1).start().ready()
    worker.freeze()
    pipeline.broker.delete_topic(pipeline.topic(name))
    pipeline.broker.create_topic(pipeline.topic(name))
    worker.thaw()
    pipeline.send("edges", triangle(10))
    assert "made again" in problem(worker)
    worker.stop()
    pipeline.state("resume")
    assert triangles(pipeline, worker.start()) == 2


@pytest.mark.chaos
def test_added_partitions_move_no_stream_until_the_operator_spreads_them(pipeline):
    streams = ["ant", "bee", "cat", "dog", "eel"]
    run = partial(run_once, pipeline, streams=streams)
    run(1)
    for topic in ("shards", "edges"):
        pipeline.broker.add_partitions(pipeline.topic(topic), 3)
    worker = run(10)
    assert re.search("has 3 partitions, and streams are spread over 1.*state spread", worker.log)
    assert {row["partition"] for row in json.loads(pipeline.state("list", "--json"))} == {0}

    pipeline.state("spread")
    rows = json.loads(pipeline.state("list", "--json"))
    assert [row["stream"] for row in rows] == streams
    assert len({row["partition"] for row in rows}) > 1
    pipeline.send("edges", [edge for stream in streams for edge in triangle(20, stream)])
    worker.start()
    assert [triangles(pipeline, worker, stream) for stream in streams] == [3] * 5


@pytest.mark.chaos
def test_a_snapshot_from_a_newer_version_is_left_alone_until_it_is_given_up(pipeline):
    folder = ("--snapshot-dir", "snapshots")
    worker = run_once(pipeline, 1, flags=folder)
    (file,) = pipeline.folder.glob("snapshots/*/*.manifest")
    newer = Frame(b"RFLM", 2, Manifest).seal(MANIFEST.open(file.read_bytes())[0])
    file.write_bytes(newer)

    assert "a newer Riffle wrote it in format 2" in problem(worker.start())
    worker.stop()
    assert file.read_bytes() == newer
    pipeline.state("reset", "--all", *folder)
    pipeline.send("edges", triangle(10))
    assert triangles(pipeline, worker.start()) == 1


def test_settings_that_no_longer_fit_stop_that_stream_and_lose_nothing(pipeline):
    streams = ("kept", "reset", "untouched")
    run_once(pipeline, 1, streams=streams)
    file = pipeline.folder / "riffle.toml"
    usual, changed = file.read_text(), "[streams.{}]\nreservoir = 99\n".format

    file.write_text(usual + changed("kept") + changed("reset"))
    worker = run_once(pipeline, 10, streams=streams)
    assert "reservoir was not set and is now 99" in worker.log
    rows = json.loads(pipeline.state("list", "--json"))
    assert [(row["records"], bool(row["stopped"])) for row in rows] == [(3, 1), (3, 1), (6, 0)]

    file.write_text(usual + "[streams.untouched]\nshards = 2\n")
    assert worker.start().process.wait() == 2
    assert "'untouched' was saved with shards = 1, and now has 2" in worker.log

    file.write_text(usual + changed("reset"))
    pipeline.state("reset", "reset", "--from-start")
    worker.start()
    assert [triangles(pipeline, worker, stream) for stream in streams] == [2, 2, 2]
    assert worker.report("reset")["triangles"]["reservoir"] == 99


def test_a_stream_is_exported_reset_and_imported(pipeline):
    run_once(pipeline, 1, 10, streams=("default", "other"))
    pipeline.state("export", "default", "saved.riffle")
    pipeline.state("reset", "default")
    pipeline.send("edges", triangle(20))
    worker = pipeline.start()
    assert (triangles(pipeline, worker), triangles(pipeline, worker, "other")) == (1, 2)

    assert "The workers have done it" in pipeline.state("import", "saved.riffle")
    assert triangles(pipeline, worker) == 3
    pipeline.state("reset", "default")
    worker.stop()
    assert "from where it was saved" in pipeline.state("import", "saved.riffle")
    assert triangles(pipeline, worker.start()) == 3
    assert pipeline.run("state", "export", "absent", "absent.riffle").returncode == 2


@pytest.mark.chaos
def test_a_graph_takes_another_number_of_shards_by_a_reset(pipeline):
    worker = run_once(pipeline, 1, 10)
    with (pipeline.folder / "riffle.toml").open("a") as file:
        file.write("shards = 3\n")
    pipeline.state("reset", "default", "--from-start")
    pipeline.send("edges", triangle(20))
    assert triangles(pipeline, worker.start()) == 3


def test_a_snapshots_topic_that_is_not_compacted_is_refused(pipeline):
    pipeline.broker.create_topic(pipeline.topic("snapshots"))
    worker = pipeline.start()
    eventually(lambda: not worker.running, "the worker to refuse")
    assert worker.process.returncode == 1
    assert "Set cleanup.policy=compact" in worker.log
