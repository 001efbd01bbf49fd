"""The filtered topic holds what `riffle dedup` keeps, as it was sent."""

import json
import random
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from streams.cli.main import main
from streams.formats.messages.packed import unpack
from streams.kafka.client.producer import Producer


def corpus(count):
    """Two in five are an earlier document with a few words changed, so that chains form."""
    rng, texts = random.Random(0), []
    for _ in range(count):
        words = [f"w{rng.randrange(10**6)}" for _ in range(80)]
        if texts and rng.random() < 0.4:
            changed, words = words[: rng.randrange(4)], rng.choice(texts).split()
            for word in changed:
                words[rng.randrange(80)] = word
        texts.append(" ".join(words))
    return [
        json.dumps({"id": n % 50, "text": t, "lang": "en"}).encode() for n, t in enumerate(texts)
    ]


def post(worker, body, **headers):
    request = Request(f"{worker.url}/api/streams/default/near-copy", body, headers)
    with build_opener(ProxyHandler({})).open(request, timeout=30) as answer:
        return json.load(answer)


def test_through_a_killed_worker_it_holds_the_same_records_as_a_file_run(pipeline):
    lines, topic, folder = corpus(3000), pipeline.topic("clean"), pipeline.folder
    (folder / "in.jsonl").write_bytes(b"\n".join(lines) + b"\n")
    assert main(["dedup", str(folder / "in.jsonl"), "--output", str(folder / "out.jsonl")]) == 0
    kept = (folder / "out.jsonl").read_bytes().splitlines()
    assert 1800 < len(kept) < 2700

    worker = pipeline.start("--filtered-topic", topic, "--session-timeout", "3s").ready()
    headers = [("trace", b"\xff"), ("empty", None)]
    for third, end in enumerate((worker.stop, worker.kill, lambda: None)):
        some = lines[1000 * third : 1000 * (third + 1)]
        pipeline.send("documents", some, key=b"k", partition=2, headers=headers)
        worker.mined(1000 * third + 1)
        if third < 2:
            end()
            worker.start()
    pipeline.settle()
    passed = pipeline.broker.read(topic)
    assert [message.value for message in passed] == kept
    assert {(m.key, m.partition, m.headers[:2]) for m in passed} == {(b"k", 2, tuple(headers))}
    assert passed[0].headers[2] == ("riffle.source", f"{pipeline.prefix}.documents:2:0".encode())
    counts = [
        worker.metric(f"riffle_filter_{n}")
        for n in ("kept_total", "dropped_total", "reach_records")
    ]
    assert counts == [len(kept), 3000 - len(kept), 3000]


def test_any_worker_says_whether_a_long_text_is_a_near_copy(pipeline):
    topic, token = pipeline.topic("clean"), {"Authorization": "Bearer s3"}
    workers = [pipeline.start("--filtered-topic", topic, env={"RIFFLE_TOKEN": "s3"}) for _ in "ab"]
    text = " ".join(f"é{number}" for number in range(40_000))
    for worker in workers:
        worker.ready()
    with Producer(pipeline.broker.address, topic_prefix=pipeline.prefix) as producer:
        producer.send_documents(["a b c d", "a b c d", "e f g", text], ids=["x", "y", "z", "long"])
    pipeline.settle()
    passed = [unpack(message.value)[1].ids.tolist() for message in pipeline.broker.read(topic)]
    assert [id for ids in passed for id in ids] == ["x", "z", "long"]
    for worker in workers:
        answer = post(worker, text[5:].encode(), **token)
        assert (answer["near_copy"], answer["of"], answer["jaccard"] > 0.99) == (True, "long", True)
        other = post(worker, b'{"text": "p q r"}', **token, **{"Content-Type": "application/json"})
        assert other == {"near_copy": False, "complete": True}
    for body, headers, status in [
        (b"a", {}, 401),
        (b"\xff", token, 400),
        (bytes(2**20 + 1), token, 413),
    ]:
        with pytest.raises(HTTPError, match=str(status)) as refused:
            post(workers[0], body, **headers)
        refused.value.close()
