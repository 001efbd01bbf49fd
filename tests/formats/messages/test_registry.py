import base64
import random
from datetime import UTC, datetime
from decimal import Decimal
from uuid import UUID

import pytest

from streams.formats.messages import FieldMapping
from streams.formats.messages.registry import RegistryUnavailableError, SchemaRegistry
from streams.settings.broker import BrokerSettings
from tests.support.messages import decode, reason, records
from tests.support.registry import Registry, avro_record, framed

EDGE = avro_record("Edge", src="long", dst="string")


@pytest.fixture
def registry():
    with Registry() as served:
        yield served


def reading(registry, fields=None, **settings):
    return FieldMapping(fields, registry=SchemaRegistry(registry.url, BrokerSettings(**settings)))


def test_each_message_is_read_by_its_own_schema_which_is_fetched_once(registry):
    old = registry.avro(EDGE)
    new = registry.avro(avro_record("Edge2", weight=["null", "double"], dst="int", src="string"))
    json_schema = registry.register({"type": "object"}, schemaType="JSON")
    messages = [
        old({"src": 1, "dst": "ann"}),
        new({"src": "bo", "dst": 2, "weight": 0.5}),
        framed(json_schema, b'{"src": 3, "dst": 4}'),
    ]
    expected = [
        {"src": "1", "dst": "ann"},
        {"src": "bo", "dst": "2", "weight": 0.5},
        {"src": "3", "dst": "4"},
    ]
    assert records(messages * 3, mapping=reading(registry)) == expected * 3
    assert len(registry.requests) == 3


def test_framed_json_needs_no_registry():
    assert records([framed(9, b'{"src": 3, "dst": 4}')]) == [{"src": "3", "dst": "4"}]


def test_logical_types_are_ids_weights_and_times(registry):
    decimal = {"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 2}
    write = registry.avro(
        avro_record(
            "Payment",
            src={"type": "string", "logicalType": "uuid"},
            dst=decimal,
            weight=decimal,
            time={"type": "long", "logicalType": "timestamp-micros"},
        )
    )
    time = datetime.fromtimestamp(1_700_000_000.5, UTC)
    payment = {"src": UUID(int=1), "dst": Decimal("7.00"), "weight": Decimal("2.50"), "time": time}
    assert records([write(payment)], mapping=reading(registry)) == [
        {"src": str(UUID(int=1)), "dst": "7", "weight": 2.5, "time": 1_700_000_000.5}
    ]


def test_debezium_in_avro_with_a_referenced_schema_and_an_avro_key(registry):
    registry.avro(avro_record("Row", items={"type": "array", "items": "string"}))
    envelope = registry.avro(
        avro_record("Envelope", before=["null", "Row"], after=["null", "Row"], op="string"),
        references=[{"name": "Row", "subject": "row", "version": 1}],
    )
    key = registry.avro(avro_record("Key", order="int"))({"order": 7})
    events = [envelope({"op": "c", "after": {"items": ["tea"]}}), envelope({"op": "d"})]
    mapping = reading(registry, {"id": "$key.order"})
    assert records(events, "baskets", keys=[key, key], mapping=mapping) == [
        {"id": "7", "items": ["tea"]},
        {"id": "7", "items": [], "delete": True},
    ]


def test_a_message_that_no_schema_explains_is_rejected(registry):
    good, mapping = registry.avro(EDGE)({"src": 1, "dst": "ann"}), reading(registry)
    protobuf = registry.register("message Edge {}", schemaType="PROTOBUF")
    assert "no schema 99" in reason(framed(99, b"\x02"), mapping=mapping)
    assert "no registry has" in reason(framed(2**31, b"\x02"), mapping=mapping)
    assert "PROTOBUF" in reason(framed(protobuf, b"\x02"), mapping=mapping)
    assert "not Avro of schema 1" in reason(good[:-1], mapping=mapping)
    assert "bytes follow" in reason(good + b"!", mapping=mapping)


def test_random_payloads_end_as_rows_or_rejects(registry):
    generator = random.Random(5)
    registry.avro(avro_record("Basket", id="long", items={"type": "array", "items": "string"}))
    messages = [framed(1, generator.randbytes(generator.randint(1, 12))) for _ in range(2000)]
    groups, rejects = decode(messages, "baskets", mapping=reading(registry))
    assert sum(len(group.batch) for group in groups) + len(rejects) == 2000


@pytest.mark.parametrize("status", [401, 404, 503])
def test_an_outage_rejects_nothing_and_the_fetch_can_be_tried_again(registry, status):
    messages, mapping = [registry.avro(EDGE)({"src": 1, "dst": "ann"})], reading(registry)
    registry.outage = status
    with pytest.raises(RegistryUnavailableError, match=registry.url):
        decode(messages, mapping=mapping)
    registry.outage = None
    assert len(records(messages, mapping=mapping)) == 1


def test_a_registry_that_is_gone_is_an_outage_too():
    with Registry() as registry:
        message = registry.avro(EDGE)({"src": 1, "dst": "ann"})
    with pytest.raises(RegistryUnavailableError):
        decode([message], mapping=reading(registry))


def test_the_login_is_sent(registry):
    mapping = reading(registry, registry_user="ann", registry_password="s3:cret")
    records([registry.avro(EDGE)({"src": 1, "dst": "ann"})], mapping=mapping)
    login = base64.b64encode(b"ann:s3:cret").decode()
    assert registry.requests[0]["Authorization"] == f"Basic {login}"
