"""`riffle check` says what a worker would meet, and what Kafka's other clients write is read."""

import json
import struct
import uuid

from tests.support.registry import Registry, avro_record
from tests.support.waiting import eventually
from tests.support.workload import triangle


def check(pipeline, settings):
    (pipeline.folder / "riffle.toml").write_text(settings)
    done = pipeline.run("check", "--json")
    found = [f"{f['level']} {f['subject']}: {f['text']}" for f in json.loads(done.stdout)]
    assert done.returncode == any(line.startswith("fault") for line in found), done.stderr
    return "\n".join(found).replace(pipeline.prefix, "riffle")


def test_it_tries_topics_mappings_and_saved_streams_and_changes_nothing(pipeline):
    follows, typo = pipeline.topic("follows"), pipeline.topic("folows")
    pipeline.broker.create_topic(follows)
    pipeline.broker.send(follows, [b'{"from": 1, "to": 2}'])
    attach = '[topics."{}"]\nkind = "edges"\nfields = {{src = "{}", dst = "to"}}\n'.format
    said = check(
        pipeline, 'topic_config = "no.such=1"\n' + attach(follows, "form") + attach(typo, "a")
    )
    assert "ok riffle.shards: will be created, with 1 replicas" in said
    assert "warning riffle.shards: will be created without no.such=1" in said
    assert (
        "fault riffle.follows: 0 of its last 1 messages can be read; partition 0 offset 0" in said
    )
    assert "fault riffle.folows: the topic does not exist" in said
    assert [t for t in pipeline.broker.topics() if t.startswith(pipeline.prefix)] == [follows]

    worker = pipeline.start("--jobs", "triangles").ready()
    pipeline.send("edges", triangle(1, "kept") + triangle(1, "changed"))
    pipeline.settle()
    assert "without no.such=1, which the broker refuses" in worker.log
    assert f"{typo} waits: the topic does not exist" in worker.get("/api/streams")[1]
    assert worker.stop() == 0
    assert typo not in pipeline.broker.topics()
    streams = '[streams.kept]\nmemory = "5MB"\n[streams.changed]\nreservoir = 9\n'
    said = check(pipeline, 'jobs = "triangles"\n' + attach(follows, "from") + streams)
    assert (
        'ok riffle.follows: 1 of its last 1 messages can be read, as in {"src":1,"dst":2}' in said
    )
    assert (
        "ok stream 'kept' (edges): will go on from 3 records; memory unset becomes 5000000" in said
    )
    assert "fault stream 'changed' (edges): will stop" in said
    assert "warning riffle.shards: a lost broker can lose records" in said


def test_long_keys_and_schema_ids_in_headers_are_read_once_the_registry_answers(pipeline):
    topic = pipeline.topic("follows")
    pipeline.broker.create_topic(topic)
    with Registry() as registry:
        (pipeline.folder / "riffle.toml").write_text(
            f'jobs = "triangles"\ncompression = "zstd"\nrack = "a"\nclient_id = "ours"\n'
            f'[topics."{topic}"]\nkind = "edges"\nregistry = "{registry.url}"\n'
            'key_format = "long"\nfields = {src = "$key"}'
        )
        write, registry.outage = registry.avro(avro_record("Follow", dst="long")), 503
        by_id, by_guid = b"\0\0\0\0\1", b"\1" + uuid.UUID(int=1).bytes
        for src, dst, header in [(-5, 2**40, by_id), (2**40, 7, by_guid), (7, -5, by_guid)]:
            value, headers = write({"dst": dst})[5:], [("__value_schema_id", header)]
            pipeline.broker.send(topic, [value], key=struct.pack(">q", src), headers=headers)
        worker = pipeline.start("--stall-timeout", "15s").ready()
        eventually(lambda: worker.metric("riffle_topic_waiting", topic=topic), "it to wait")
        assert worker.get("/healthz")[0] == 200
        registry.outage = None
        assert worker.mined(3)["triangles"]["estimate"] == 1
        assert worker.metric("riffle_topic_waiting", topic=topic) == 0
