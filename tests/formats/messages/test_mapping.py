import tomllib

import pytest

from algorithms.core.ids import Ids
from streams.batches import EdgeBatch
from streams.errors import InputError
from streams.formats.messages import FieldMapping
from streams.formats.messages.packed import pack
from streams.settings.broker import BrokerSettings
from streams.settings.topics import attached_topics
from tests.support.messages import decode, reason, records


def attached(table, header="[topics.t]"):
    (topic,) = attached_topics(tomllib.loads(f"{header}\n{table}")["topics"], "riffle.toml")
    return FieldMapping.of(topic, BrokerSettings())


def test_paths_reach_into_objects_lists_and_the_key():
    mapping = attached('kind = "edges"\nfields = {src = "$key", dst = "to.0.id", time = "at.utc"}')
    message = {"to": [{"id": 5}], "at.utc": 60}
    assert records([message], keys=["12e4"], mapping=mapping) == [
        {"src": "12e4", "dst": "5", "time": 60}
    ]
    assert '"to.0.id" is missing' in reason({"to": []}, keys=["a"], mapping=mapping)


def test_a_star_gathers_items_from_lists():
    mapping = attached('kind = "baskets"\nfields = {id = "order", items = "boxes.*.lines.*.sku"}')
    boxes = [{"lines": [{"sku": 1}, {"sku": "b"}]}, {"lines": [{"sku": 3}]}]
    assert records([{"order": 9, "boxes": boxes}], "baskets", mapping=mapping) == [
        {"id": "9", "items": ["1", "b", "3"]}
    ]
    for broken in ([{"lines": [{}]}], [{"lines": 5}], [{}]):
        assert "boxes.*.lines.*.sku" in reason({"boxes": broken}, "baskets", mapping=mapping)


def test_a_topic_has_its_own_words_for_add_and_delete():
    mapping = attached(
        'kind = "edges"\nfields.op = "type"\n'
        'ops = {Follow = "add", unfollow = "delete", like = "skip", true = "delete"}'
    )
    events = [{"src": 1, "dst": 2, "type": word} for word in ("Follow", "like", "unfollow", True)]
    assert [row.get("delete") for row in records(events, mapping=mapping)] == [None, True, True]
    assert '"type"' in reason({"src": 1, "dst": 2, "type": "block"}, mapping=mapping)


def test_records_of_an_attached_topic_name_a_stream_only_if_that_is_mapped():
    packed = pack("theirs", EdgeBatch(Ids.of([1]), Ids.of([2])))
    messages = [{"src": 1, "dst": 2, "stream": "theirs", "tenant": 7}, packed]

    def streams(table):
        return [g.stream for g in decode(messages, stream="ours", mapping=attached(table)).groups]

    assert streams('kind = "edges"') == ["ours"]
    assert streams('kind = "edges"\nfields.stream = "tenant"') == ["7", "theirs"]


def test_an_empty_path_leaves_a_field_unread():
    mapping = attached('kind = "edges"\nfields.weight = ""')
    assert records([{"src": 1, "dst": 2, "weight": -3}], mapping=mapping) == [
        {"src": "1", "dst": "2"}
    ]


def test_text_topics():
    columns = attached('kind = "edges"\nformat = "text"\nfields = {src = 2, dst = 3, op = 1}')
    assert records(["- a b"], mapping=columns) == [{"src": "a", "dst": "b", "delete": True}]
    text = FieldMapping(format="text")
    assert records(["whole milk,tea"], "baskets", mapping=text)[0]["items"] == ["whole milk", "tea"]
    assert records(['{"a"\n'], "documents", mapping=text)[0]["text"] == '{"a"\n'


def test_a_json_topic_takes_no_plain_lines():
    assert "invalid JSON" in reason("not json", mapping=FieldMapping(format="json"))


def test_a_tombstone_deletes_only_where_the_key_names_the_record():
    by_key = attached('kind = "baskets"\nfields.id = "$key"')
    assert records([None], "baskets", keys=["order-1"], mapping=by_key) == [
        {"id": "order-1", "items": [], "delete": True}
    ]
    assert records([None], "baskets", keys=["order-1"]) == []
    by_pair = attached('kind = "edges"\nfields = {src = "$key.a", dst = "$key.b"}')
    assert records([None], keys=[{"a": 1, "b": 2}], mapping=by_pair) == [
        {"src": "1", "dst": "2", "delete": True}
    ]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "say what the topic holds"),
        ('kind = "graph"', "kind: expected one of"),
        ('kind = "edges"\nfeilds = 1', "no setting 'feilds'"),
        ('kind = "edges"\nfields.items = "a"', "edges have no field 'items'"),
        ('kind = "edges"\nfields.src = ""', "src is required"),
        ('kind = "edges"\nops.a = "drop"', "ops: expected one of"),
        ('kind = "edges"\nregistry = "registry:8081"', "http or https URL"),
        ('kind = "edges"\nregistry = "http://ann:s3cret@127.0.0.1"', "login does not belong"),
    ],
)
def test_a_bad_table_names_its_place_and_cause(table, cause):
    with pytest.raises(InputError, match=rf"^riffle.toml \[topics.t\]: .*{cause}") as raised:
        attached(table)
    assert "s3cret" not in str(raised.value)


def test_a_dotted_topic_name_without_quotes_is_explained():
    with pytest.raises(InputError, match="needs quotes"):
        attached('kind = "edges"', header="[topics.shop.orders]")


def test_a_key_in_a_registry_frame_is_taken_as_it_is():
    key = b'\0\0\0\0\1{"schema": {}, "payload": {"a": 5}}'
    mapping = FieldMapping({"src": "$key.payload.a"})
    assert records([{"dst": 6}], keys=[key], mapping=mapping) == [{"src": "5", "dst": "6"}]
