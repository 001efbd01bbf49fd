"""Streams are changed while the workers run, and no other stream notices."""

import json
import threading
import time

import pytest

from streams.kafka.commands import COMMAND
from tests.support.workload import triangle

SETTINGS = """
jobs = "triangles"
session_timeout = "3s"
snapshot_every = "2s"
[topics."{topic}"]
kind = "edges"
stream = "mended"
fields = {{src = "{src}", dst = "to"}}
[streams.grown]
{grown}
"""


class Load(threading.Thread):
    """Sends each stream a triangle at a time, and notes how stale the stream `steady` gets."""

    def __init__(self, pipeline, topic):
        super().__init__(daemon=True)
        self.pipeline, self.topic = pipeline, topic
        self.streams, self.sent_at, self.stalest, self.done = ["grown", "steady"], [], 0.0, False

    def run(self):
        while not self.done:
            first = 10 * len(self.sent_at)
            self.pipeline.send("edges", [e for s in self.streams for e in triangle(first, s)])
            follows = [{"from": edge["src"], "to": edge["dst"]} for edge in triangle(first)]
            self.pipeline.broker.send(self.topic, [json.dumps(f).encode() for f in follows])
            self.sent_at.append(time.monotonic())
            time.sleep(0.1)

    def watch(self):
        seen = 0
        while not self.done:
            reports = filter(None, (worker.report("steady") for worker in self.pipeline.workers))
            seen = max([seen, *(report["input"]["records"] // 3 for report in reports)])
            if seen < len(self.sent_at):
                self.stalest = max(self.stalest, time.monotonic() - self.sent_at[seen])
            time.sleep(0.2)


def change_three_streams_under_load(pipeline):
    topic, file = pipeline.topic("follows"), pipeline.folder / "riffle.toml"
    pipeline.broker.create_topic(topic, 2)
    file.write_text(SETTINGS.format(topic=topic, src="form", grown='memory = "1MB"'))
    workers, load = [pipeline.start().ready(), pipeline.start().ready()], Load(pipeline, topic)
    pipeline.send("edges", triangle(1, "doomed"))
    load.start()
    workers[0].mined(30, "steady")
    watcher = threading.Thread(target=load.watch, daemon=True)
    watcher.start()
    assert workers[0].report("mended")["input"]["rejected"]

    grown = 'memory = "8MB"\njobs = "triangles,partition"'
    file.write_text(SETTINGS.format(topic=topic, src="from", grown=grown))
    for worker in workers:
        assert worker.stop() == 0
        worker.start().ready()
    assert "have done it" in pipeline.state("reset", "mended", "--from-start")
    assert "have done it" in pipeline.state("delete", "doomed")
    workers[0].mined(3 * len(load.sent_at) + 15, "mended")
    load.done = True
    load.join()
    watcher.join()

    pipeline.settle(topic)
    for stream in ("grown", "mended", "steady"):
        report = workers[0].report(stream)
        assert report["input"]["records"] == 3 * len(load.sent_at), stream
        counted = report["triangles"]
        assert (counted["estimate"], counted["exact"]) == (len(load.sent_at), True)
    workers[0].until(lambda: "partition" in workers[0].report("grown"), "the new job")
    assert workers[0].report("grown")["memory"]["budget"] == 8_000_000
    assert workers[0].report("doomed") is None
    assert not any(w.samples("riffle_stream_stopped", stream="doomed") for w in workers)
    assert "doomed" not in pipeline.state("list")
    return load.stalest


def test_under_load_one_stream_grows_one_is_mended_and_one_is_deleted(pipeline):
    change_three_streams_under_load(pipeline)


@pytest.mark.chaos
def test_meanwhile_a_fourth_stream_stays_fresh(pipeline):
    stalest = change_three_streams_under_load(pipeline)
    print(f"the fourth stream was at most {stalest:.1f} s stale")
    assert stalest < 10


def test_a_command_outlasts_a_crash_and_happens_once(pipeline):
    flags = "--jobs", "triangles", "--session-timeout", "3s", "--snapshot-every", "1h"
    worker = pipeline.start(*flags, "--shards", 3).ready()
    (pipeline.folder / "riffle.toml").write_text("shards = 3")
    pipeline.send("edges", triangle(1))
    worker.mined(3)
    worker.kill()
    pipeline.state("reset", "default")
    pipeline.send("edges", triangle(10) + triangle(20))
    assert settled(pipeline, worker.start()) == (6, 2, True)
    shards = pipeline.topic("shards")
    for sent in pipeline.broker.read(shards):
        if COMMAND.fits(sent.value):
            pipeline.broker.send(shards, [sent.value], key=sent.key, partition=sent.partition)
    pipeline.broker.expire(pipeline.topic("edges"))
    pipeline.settle()
    worker.kill()
    assert settled(pipeline, worker.start()) == (6, 2, True)


def settled(pipeline, worker, stream="default"):
    pipeline.settle()
    report = worker.report(stream)
    return report["input"]["records"], report["triangles"]["estimate"], report["triangles"]["exact"]


def test_from_the_start_uses_both_logs_and_is_not_exact_once_neither_reaches_back(pipeline):
    worker = pipeline.start("--jobs", "triangles", "--topic-partitions", 1).ready()
    for first in (1, 10):
        pipeline.broker.expire(pipeline.topic("edges"))
        pipeline.send("edges", triangle(first))
        pipeline.settle()
    pipeline.state("reset", "default", "--from-start")
    assert settled(pipeline, worker) == (6, 2, True)
    pipeline.broker.expire(pipeline.topic("shards"))
    pipeline.state("reset", "--all", "--from-start")
    assert settled(pipeline, worker) == (3, 1, False)
    assert worker.report()["omitted"] == {"deleted by Kafka": 3}


def test_windows_that_are_mined_again_close_with_none_late(pipeline):
    worker = pipeline.start("--jobs", "triangles", "--window", "10s", "--memory", "1MB").ready()
    for partition in range(2):
        firsts = range(10 * partition, 40_000, 20)
        edges = [edge | {"time": 1e9 + n / 100} for n in firsts for edge in triangle(n)]
        pipeline.send("edges", edges, partition=partition)
    worker.mined(12_000)
    pipeline.state("reset", "default", "--from-start")
    pipeline.settle()
    worker.until(lambda: worker.report()["window"]["closed"] >= 39, "the windows to close")
    assert (worker.report()["window"]["late"], worker.report()["window"]["wild"]) == (0, 0)
    results = (json.loads(sent.value) for sent in pipeline.broker.read(pipeline.topic("results")))
    last = {
        r["window"]["start"]: r["triangles"]["estimate"] for r in results if r["type"] == "window"
    }
    assert set(last.values()) == {100}


def test_an_idle_stream_expires_and_a_later_record_begins_a_new_one(pipeline):
    (pipeline.folder / "riffle.toml").write_text('[streams.brief]\nexpire_after = "2s"')
    worker = pipeline.start("--jobs", "triangles").ready()
    for expired, first in enumerate((1, 10), 1):
        pipeline.send("edges", triangle(first, "brief") + triangle(first, "lasting"))
        worker.until(lambda n=expired: worker.metric("riffle_expired_streams_total") == n, "expiry")
        assert worker.report("brief") is None
    assert settled(pipeline, worker, "lasting") == (6, 2, True)
