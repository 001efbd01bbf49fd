"""From the input topics to the API, the metrics and the output topics."""

import gzip
import json
import subprocess

import pytest

from tests.support.datasets import dataset, truth
from tests.support.waiting import eventually
from tests.support.worker import RIFFLE, ROOT
from tests.support.workload import triangle

FACEBOOK = "graphs/facebook_combined.txt.gz"
MESSAGES = "graphs/CollegeMsg.txt.gz"
GROCERIES = "baskets/groceries.csv.gz"


def feed(pipeline, *arguments):
    done = pipeline.run("feed", *arguments)
    assert done.returncode == 0, done.stderr


def results(pipeline, type):
    """The results of one type, with repeats dropped by their key."""
    messages = pipeline.broker.read(pipeline.topic("results"))
    values = {message.key: json.loads(message.value) for message in messages}.values()
    return [value for value in values if value["type"] == type]


def test_real_data_gives_its_exact_answers_whether_fed_or_sent_by_the_console_producer(pipeline):
    with gzip.open(dataset(FACEBOOK), "rt") as lines:
        edges = [dict(zip(("src", "dst"), map(int, line.split()), strict=True)) for line in lines]
    worker = pipeline.start().ready()
    feed(pipeline, dataset(FACEBOOK), "--stream", "fed")
    feed(pipeline, dataset(GROCERIES), "--kind", "baskets", "--stream", "groceries")
    keyless = "".join(f"{json.dumps(edge)}\n" for edge in edges)
    pipeline.broker.tool("console-producer", "--topic", pipeline.topic("edges"), stdin=keyless)
    pipeline.settle()

    ends = pipeline.broker.end_offsets(pipeline.topic("edges")).values()
    assert (len(ends), sum(end > 0 for end in ends) > 1) == (4, True)
    for stream in ("fed", "default"):
        assert worker.metric("riffle_triangles_estimate", stream=stream) == 1_612_010
        worker.until(
            lambda s=stream: worker.metric("riffle_partition_cut_edges", stream=s), "a cut"
        )
    assert worker.metric("riffle_records_total", stream="groceries") == 9835
    assert worker.metric("riffle_similar_pairs", stream="groceries") > 0
    assert results(pipeline, "pair")


def test_two_workers_count_a_sharded_graph_exactly_and_each_stream_has_one_owner(pipeline):
    (pipeline.folder / "riffle.toml").write_text('jobs = "triangles"\n[streams.big]\nshards = 4\n')
    streams = ["big", "ant", "bee", "cat", "dog", "eel"]
    first = pipeline.start().ready()
    pipeline.send("edges", [edge for stream in streams[1:] for edge in triangle(1, stream)])
    first.until(lambda: len(first.samples("riffle_records_total")) == 5, "all the small streams")
    second = pipeline.start("--session-timeout", "60s").ready()
    feed(pipeline, dataset(FACEBOOK), "--stream", "big")
    pipeline.settle()

    for worker in (first, second):
        report = worker.report("big")
        assert report["triangles"]["estimate"] == truth(FACEBOOK)["triangles"] == 1_612_010
        assert (report["triangles"]["complete"], report["input"]["records"]) == (True, 88_234)
        assert all(worker.report(stream) for stream in streams)
    owned = [
        [s.labels["stream"] for s in w.samples("riffle_records_total")] for w in (first, second)
    ]
    assert all(owned)
    assert sorted(owned[0] + owned[1]) == sorted(streams)

    second.freeze()
    partial = first.report("big")["triangles"]
    assert (partial["complete"], partial["missing_shards"]) == (False, 2)


def test_bad_messages_are_set_aside_and_results_carry_keys_and_kafka_sees_true_lag(pipeline):
    (pipeline.folder / "riffle.toml").write_text(
        'jobs = "triangles,similar"\n[streams.windowed]\nwindow = 3\n'
    )
    worker = pipeline.start().ready()
    pipeline.send("edges", [b"1 2", b"\xff junk", b"2 3", b"3 1"], partition=2, key=b"who")
    pipeline.send("edges", triangle(1, "windowed") + triangle(5, "windowed"), partition=0)
    pipeline.send("baskets", [{"id": id, "items": ["tea", "milk"]} for id in "ab"], partition=0)
    pipeline.broker.send(pipeline.topic("shards"), [b"sent here by mistake"], partition=1)
    pipeline.settle()

    report = worker.report(kind="edges")
    assert (report["input"]["rejected"], report["triangles"]["estimate"]) == (1, 1)
    rejects = {m.value: dict(m.headers) for m in pipeline.broker.read(pipeline.topic("rejects"))}
    assert rejects.keys() == {b"\xff junk", b"sent here by mistake"}
    headers = rejects[b"\xff junk"]
    assert b"UTF-8" in headers.pop("reason")
    assert headers == {
        "topic": pipeline.topic("edges").encode(),
        "partition": b"2",
        "offset": b"1",
        "stream": b"default",
        "key": b"who",
    }

    # The successor of a worker that never saved makes every result again, under the same keys.
    eventually(
        lambda: len({(r["stream"], r["kind"]) for r in results(pipeline, "report")}) == 3, "reports"
    )
    worker.kill()
    pipeline.send("edges", [b"7 8"] * 5, partition=3)
    described = pipeline.broker.tool("consumer-groups", "--describe", "--group", pipeline.prefix)
    rows = [line.split() for line in described.splitlines() if line.startswith(pipeline.prefix)]
    assert {(row[1], row[2]): row[5] for row in rows if row[5] != "0"} == {
        (pipeline.topic("edges"), "3"): "5"
    }
    worker.start()
    pipeline.settle()
    assert [(pair["a"], pair["b"], pair["jaccard"]) for pair in results(pipeline, "pair")] == [
        ("a", "b", 1.0)
    ]
    assert [window["triangles"]["estimate"] for window in results(pipeline, "window")] == [1, 1]


@pytest.mark.chaos
def test_event_time_windows_over_four_partitions_and_a_restart_equal_a_replays(pipeline):
    with gzip.open(dataset(MESSAGES), "rt") as lines:
        rows = [map(int, line.split()) for line in lines]
    edges = [dict(zip(("src", "dst", "time"), row, strict=True)) for row in rows]
    flags = "--jobs", "triangles", "--window", "7d"
    worker = pipeline.start(*flags, "--window-idle", "10s").ready()
    pipeline.send("edges", edges[:30_000])
    worker.mined(30_000)
    worker.stop()
    pipeline.send("edges", edges[30_000:])
    assert worker.start().mined(len(edges))["window"]["late"] == 0

    command = [*RIFFLE, "replay", dataset(MESSAGES), "--json", *flags]
    replayed = json.loads(subprocess.check_output(command, cwd=ROOT))["windows"][:-1]
    eventually(lambda: len(results(pipeline, "window")) == len(replayed), "the windows to close")
    assert [(w["window"]["start"], w["triangles"]) for w in results(pipeline, "window")] == [
        (w["window"]["start"], w["triangles"]) for w in replayed
    ]


def test_a_record_too_large_to_route_is_rejected_and_the_stream_goes_on(pipeline):
    for name in ("shards", "rejects"):
        pipeline.broker.create_topic(pipeline.topic(name))
    pipeline.broker.create_topic(pipeline.topic("documents"), 1, {"max.message.bytes": "4000000"})
    texts = ["a short text", "long " * 400_000, "another short text"]
    pipeline.send("documents", [{"text": text} for text in texts])
    worker = pipeline.start()
    pipeline.settle()
    assert worker.report()["input"] == worker.report()["input"] | {"records": 2, "rejected": 1}
    (reject,) = pipeline.broker.read(pipeline.topic("rejects"))
    assert b"Raise its max.message.bytes" in dict(reject.headers)["reason"]
    assert int(dict(reject.headers)["size"]) > 2_000_000 > len(reject.value)
