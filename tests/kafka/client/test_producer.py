import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from streams.errors import InputError, RiffleError
from streams.formats.messages import decode_messages
from streams.kafka.client.producer import Producer
from tests.support.broker import Broker
from tests.support.messages import rows


@pytest.fixture
def producer(broker, prefix):
    with Producer(broker.address, topic_prefix=prefix) as opened:
        yield opened


def received(broker, prefix, kind):
    """Each stream's batch, as a router would decode it."""
    messages = broker.read(f"{prefix}.{kind}")
    offsets = np.array([message.offset for message in messages])
    groups, rejects = decode_messages(
        [message.value for message in messages], kind, id_prefix="t:", positions=offsets
    )
    assert rejects == []
    return {group.stream: group.batch for group in groups}


def test_records_of_every_kind_arrive_as_they_were_given(broker, prefix, producer):
    days = np.array(["1970-01-02", "NaT"], "datetime64[D]")
    producer.send_edges([1, "ann"], np.array([2, 3]), weight=[2.5, 1], time=days, stream="follows")
    producer.send_edges([1], [2], delete=True, stream="follows")
    producer.send_baskets([["milk", 7], {"tea"}], time=60)
    producer.send_baskets([[]], ids=["order-1"], delete=True)
    producer.send_documents(["Grüße"], ids=[9])
    producer.send_edges([], [])
    assert rows(received(broker, prefix, "edges")["follows"]) == [
        {"src": "1", "dst": "2", "weight": 2.5, "time": 86400},
        {"src": "ann", "dst": "3"},
        {"src": "1", "dst": "2", "delete": True},
    ]
    assert rows(received(broker, prefix, "baskets")["default"]) == [
        {"id": "t:0.0", "items": ["milk", "7"], "time": 60, "anonymous": True},
        {"id": "t:0.1", "items": ["tea"], "time": 60, "anonymous": True},
        {"id": "order-1", "items": [], "delete": True},
    ]
    assert rows(received(broker, prefix, "documents")["default"]) == [{"id": "9", "text": "Grüße"}]


def test_threads_share_a_producer_and_each_stream_keeps_its_order(broker, prefix, producer):
    vertices = np.arange(300_000)

    def send(stream):
        for part in np.split(vertices, 2):
            producer.send_edges(part, part + 1, stream=stream)

    threads = [threading.Thread(target=send, args=[stream]) for stream in "abcd"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    batches = received(broker, prefix, "edges")
    assert all(np.array_equal(batches[stream].src.keys, vertices) for stream in "abcd")
    assert sum(map(bool, broker.end_offsets(f"{prefix}.edges").values())) > 1


async def test_it_works_beside_a_running_event_loop(broker, prefix, producer):
    producer.send_edges([1], [2])
    assert len(received(broker, prefix, "edges")["default"]) == 1


def test_a_call_with_a_bad_record_sends_nothing(broker, prefix, producer):
    for call, cause in [
        (lambda: producer.send_edges([1, 2], [3]), "dst has 1 values for 2"),
        (lambda: producer.send_edges([1, 2], [3, 4], weight=[1, -1]), "row 1: a weight"),
        (lambda: producer.send_edges([1], [2], time=1.7e12), "seconds since the epoch"),
        (lambda: producer.send_edges([1], [2], delete="no"), "True or False"),
        (lambda: producer.send_edges([1.5], [2]), "an integer or a string"),
        (lambda: producer.send_edges([1], [2], stream=""), "stream name"),
        (lambda: producer.send_baskets(["milk"]), "a basket should be a sequence"),
        (lambda: producer.send_documents("text"), "texts should be a sequence"),
    ]:
        with pytest.raises((TypeError, ValueError), match=cause):
            call()
    producer.send_edges([5], [6])
    assert rows(received(broker, prefix, "edges")["default"]) == [{"src": "5", "dst": "6"}]


def test_nothing_follows_a_message_that_the_topic_refuses(broker, prefix, producer):
    broker.create_topic(f"{prefix}.documents", config={"max.message.bytes": "100000"})
    with pytest.raises(InputError, match=r"Raise max\.message\.bytes"):
        producer.send_documents(["long " * 400_000, "short"])
    with pytest.raises(RiffleError, match="closed"):
        producer.send_documents(["short"])
    assert broker.read(f"{prefix}.documents") == []


def test_it_waits_out_a_restart_of_the_broker_but_not_for_ever(tmp_path, monkeypatch):
    under_way, restarted = threading.Event(), threading.Event()

    def send_until_restarted():
        sent = 0
        while not restarted.is_set():
            producer.send_edges(np.arange(sent, sent + 100), np.zeros(100, int))
            sent += 100
            under_way.set()
        return sent

    with Broker(tmp_path) as broker, Producer(broker.address) as producer:
        with ThreadPoolExecutor(1) as thread:
            sending = thread.submit(send_until_restarted)
            try:
                assert under_way.wait(180)
                broker.kill()
                broker.start()
            finally:
                restarted.set()
        edges = received(broker, "riffle", "edges")["default"]
        assert np.array_equal(edges.src.keys, np.arange(sending.result()))
        monkeypatch.setattr("streams.kafka.client.sender.PATIENCE", 0.5)
        broker.kill()
        with pytest.raises(RiffleError, match=r"cannot write to riffle\.edges.*may be missing"):
            producer.send_edges([1], [2])


def test_a_misspelt_setting_is_refused():
    with pytest.raises(TypeError, match="no setting 'tls_cafile'"):
        Producer(tls_cafile="ca.pem")
