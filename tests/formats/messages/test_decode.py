import json
import random
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from streams.batches import DocumentBatch, EdgeBatch
from streams.formats import limits
from streams.formats.messages import FieldMapping
from streams.formats.messages.groups import Origin
from streams.formats.messages.packed import pack
from streams.formats.messages.simple import decode_simple
from tests.support.messages import decode, encoded, reason, records, rows

NOON = datetime(2024, 3, 1, 12, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("7", "7"),
        ("7.0", "7"),
        ("70e-1", "7"),
        ('"7"', "7"),
        ('"\\u0037"', "7"),
        ('"007"', "007"),
        ('"7.0"', "7.0"),
        ("-0", "0"),
        ("9007199254740993", "9007199254740993"),
        ("-9223372036854775808", "-9223372036854775808"),
        ("18446744073709551616", "18446744073709551616"),
        ("1" * 90, "1" * 90),
        ('"\\ud83c\\udf0a"', "🌊"),
        ('" a#b "', " a#b "),
    ],
)
def test_an_id_is_its_text(written, meant):
    (group,), _ = decode([f'{{"src": {written}, "dst": 1}}'])
    assert group.batch.src.tolist() == [meant]
    assert group.batch.src.keys.tolist() == Ids.of([meant]).keys.tolist()


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ('{"src": true, "dst": 1}', '"src": expected an integer or a string, found true'),
        ('{"src": 7.5, "dst": 1}', "whole number"),
        ('{"src": 9007199254740993.0, "dst": 1}', "exact"),
        ('{"src": NaN, "dst": 1}', "JSON has no NaN"),
        ('{"src": 007, "dst": 1}', "invalid JSON"),
        ('{"src": "\\ud800", "dst": 1}', "invalid JSON"),
        ('{"src": ' + "9" * 5000 + ', "dst": 1}', "invalid JSON"),
        ('{"src": "", "dst": 1}', "an id of 1 to"),
        ({"src": "é" * limits.MAX_ID_BYTES, "dst": 1}, "an id of 1 to"),
        ('{"src": [1], "dst": 1}', "found a list"),
        ('{"src": null, "dst": 1}', '"src" is missing or null'),
        ('{"src": 1}', '"dst" is missing'),
        ('{"src": 1, "dst": 2}{"src": 3, "dst": 4}', "invalid JSON"),
        ('{"src": 1, "dst": 2, "weight": -1}', "not negative"),
        ('{"src": 1, "dst": 2, "weight": 1e308}', "up to 1e100"),
        ('{"src": 1, "dst": 2, "weight": 1e999}', "invalid JSON"),
        ({"src": 1, "dst": 2, "weight": 10**400}, "finite"),
        ('{"src": 1, "dst": 2, "weight": "nan"}', "finite"),
        ('{"src": 1, "dst": 2, "weight": true}', "finite"),
        ('{"src": 1, "dst": 2, "time": "02/01/2024"}', "ISO 8601"),
        ('{"src": 1, "dst": 2, "time": ""}', "ISO 8601"),
        ('{"src": 1, "dst": 2, "time": 1e300}', "epoch seconds"),
        ('{"src": 1, "dst": 2, "op": "upsert"}', '"add" or "delete"'),
        ({"src": 1, "dst": 2, "stream": "s" * 201}, "stream name has 1 to 200"),
        (b'{"src": "\xed\xa0\x80", "dst": 1}', "UTF-8"),
        (b'{"src": 1, "dst": 2}\x00', "invalid JSON"),
        (b"caf\xe9 tea", "not UTF-8"),
        (b"\x00\x00\x00\x00\x01\x02\x04", "If it is Avro"),
        ("", "empty"),
        ("17", "found 1 field"),
        ("1,", '"dst": expected an id'),
        ("this is no edge", "found 4 fields"),
        ("1 2\n3 4", "one line"),
        ("# FromNodeId", "comment"),
        ("[1, 2]", "expected a JSON object"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_bad_edge_is_rejected_with_its_cause(message, cause):
    assert cause in reason(message)


@pytest.mark.parametrize(
    "line", ["1 2", "1\t2", "1,2", "1, 2", "1;2", "1|2", " 1   2\r\n", "\ufeff1 2", "1 2 0.5 17"]
)
def test_a_plain_line_is_an_edge(line):
    assert records([line]) == [{"src": "1", "dst": "2"}]


def test_a_line_keeps_spaces_and_hashes_inside_ids():
    assert records(["New York\tSão Paulo", "#tag c#"]) == [
        {"src": "New York", "dst": "São Paulo"},
        {"src": "#tag", "dst": "c#"},
    ]


@pytest.mark.parametrize(
    "time", [NOON, int(NOON), int(NOON) * 1000, str(int(NOON)), "2024-03-01T13:00:00+01:00"]
)
def test_times_are_seconds_milliseconds_or_iso(time):
    assert records([{"src": 1, "dst": 2, "time": time}])[0]["time"] == NOON
    assert records([{"text": "a", "time": time}], "documents")[0]["time"] == NOON


def test_of_two_equal_keys_the_last_counts():
    twice = ['{"src": 1, "dst": 2, "src": 3}', '{"src": true, "dst": 2, "src": 3}']
    assert records(twice) == [{"src": "3", "dst": "2"}] * 2


def test_nesting_is_limited_and_brackets_in_strings_do_not_count():
    def nested(depth):
        return '{"src": 1, "dst": 2, "more": ' + "[" * (depth - 1) + "]" * (depth - 1) + "}"

    assert len(records([nested(limits.MAX_JSON_DEPTH), {"src": '\\"[' * 99, "dst": 2}])) == 2
    assert "nested 64 deep" in reason(nested(limits.MAX_JSON_DEPTH + 1))
    assert "nested 64 deep" in reason(nested(200_000))


def test_sizes_are_limited():
    padded = b"1 2" + b" " * limits.MAX_MESSAGE_BYTES
    assert "at most 32 MiB" in reason(padded)
    assert "at most 16 MiB" in reason({"text": "a" * (limits.MAX_DOCUMENT_BYTES + 1)}, "documents")
    assert "at most 100,000" in reason({"items": [1] * (limits.MAX_BASKET_ITEMS + 1)}, "baskets")


def test_mixed_forms_keep_their_order_in_each_stream():
    packed = pack("a", EdgeBatch(Ids.of([2, 3]), Ids.of([0, 0])))
    groups, rejects = decode(
        [
            {"src": 1.0, "dst": 0, "stream": "a"},
            "9 0",
            packed,
            {"src": None, "dst": 0, "stream": "b"},
            {"src": 4, "dst": 0, "stream": "a", "op": "delete"},
            None,
            {"src": 8, "dst": 0, "stream": "default"},
        ]
    )
    assert [(g.stream, g.batch.src.tolist(), list(g.message), list(g.row)) for g in groups] == [
        ("a", ["1", "2", "3", "4"], [0, 2, 2, 4], [0, 0, 1, 0]),
        ("default", ["9", "8"], [1, 6], [0, 0]),
    ]
    assert groups[0].batch.delete.tolist() == [False, False, False, True]
    assert [(reject.message, reject.stream) for reject in rejects] == [(3, "b")]


def test_a_record_without_an_id_is_named_by_its_position():
    anonymous = np.ones(2, bool)
    packed = pack("default", DocumentBatch(Ids.of([1, 2]), Texts.of("cd"), anonymous=anonymous))
    found = records([{"text": "a"}, {"text": "b", "id": 7}, packed], "documents")
    assert [row["id"] for row in found] == ["t:100", "7", "t:102.0", "t:102.1"]
    assert [row.get("anonymous") for row in found] == [True, None, True, True]


def test_a_delete_needs_an_id_or_the_items():
    assert records([{"id": 7, "op": "delete"}, {"items": [1], "op": "DELETE"}], "baskets") == [
        {"id": "7", "items": [], "delete": True},
        {"id": "t:101", "items": ["1"], "delete": True, "anonymous": True},
    ]
    assert '"items" is missing' in reason({"op": "delete"}, "baskets")


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ({"items": "milk"}, "a list of ids"),
        ({"items": ["milk", False]}, '"items[1]"'),
        ({"items": ["milk", ""]}, '"items[1]"'),
        ({"id": 7}, '"items" is missing'),
        ("milk bread", "invalid JSON"),
        ("null", "expected an object"),
        (pack("s", EdgeBatch(Ids.of([1]), Ids.of([2]))), "found a packed message of edges"),
    ],
)
def test_a_bad_basket_is_rejected_with_its_cause(message, cause):
    assert cause in reason(message, "baskets")


def test_an_empty_fetch_gives_nothing():
    assert decode([]) == decode([], "baskets") == ([], [])


IDS = st.integers() | st.text(min_size=1, max_size=6)
EXTRAS = {"time": st.integers(0, 10**10), "stream": st.sampled_from(["a", "<b>\n"])}
OBJECTS = {
    "edges": {"src": IDS, "dst": IDS, "weight": st.integers(2, 9)},
    "baskets": {"id": IDS, "items": st.lists(IDS, max_size=4)},
    "documents": {"id": IDS, "text": st.text(max_size=9)},
}


@pytest.mark.parametrize("kind", OBJECTS)
@given(data=st.data(), escaped=st.booleans())
def test_objects_come_back_as_they_were_written(kind, data, escaped):
    objects = data.draw(st.lists(st.fixed_dictionaries(OBJECTS[kind], optional=EXTRAS), max_size=6))
    groups, rejects = decode([json.dumps(o, ensure_ascii=escaped) for o in objects], kind)
    assert not rejects
    assert sum(len(group.batch) for group in groups) == len(objects)
    for stream, batch, messages, _ in groups:
        for row, written in zip(rows(batch), (objects[m] for m in messages), strict=True):
            expected = {k: str(v) if k in ("src", "dst", "id") else v for k, v in written.items()}
            if kind == "baskets":
                expected["items"] = list(map(str, written["items"]))
            assert expected.pop("stream", "default") == stream
            assert row == expected


SIMPLE = {
    "edges": [
        '{"src":1,"dst":-20}',
        '{ "src": "é", "dst": "b", "weight": 2.5, "time": 1700000000.25, "op": "delete" }\n',
        '{"stream":"s","x":true,"src":10,"y":null,"dst":0,"z":false,"time":"2024-03-01","op":"+"}',
        "12 ann",
        "a_b,c.d\r\n",
    ],
    "baskets": [
        '{"items":[1,"é",-20]}',
        '{"items": ["a"], "id": 7, "items": [ "b" , 0 ] , "op": "delete", "weight": -1}',
        '{"id":"o-1","time":60,"stream":"s","items":[10]}',
    ],
}
NOISE = [*(bytes([byte]) for byte in b'{}[]":,\\ \t\n\x00-+.e01#\xc3\xff'), b"", b"null", b"__"]


def damaged(seeds, count):
    generator = random.Random(3)
    for _ in range(count):
        message = bytearray(encoded(generator.choice(seeds)))
        for _ in range(generator.randint(0, 2)):
            at = generator.randint(0, len(message))
            message[at : at + generator.randint(0, 2)] = generator.choice(NOISE)
        yield bytes(message)


def passed_over(messages, kind, mapping):
    origin = Origin(kind, "default", mapping, "t:", np.arange(len(messages)))
    return len(decode_simple(list(map(encoded, messages)), origin)[1])


def test_the_kernel_takes_the_usual_messages():
    assert all(passed_over(SIMPLE[kind], kind, FieldMapping()) == 0 for kind in SIMPLE)
    renamed = FieldMapping({"src": "from", "dst": "to"})
    assert passed_over([{"from": 1, "to": 2}], "edges", renamed) == 0


@pytest.mark.parametrize(
    ("kind", "form"), [("edges", "auto"), ("edges", "json"), ("edges", "text"), ("baskets", "auto")]
)
def test_the_kernel_agrees_with_the_plain_reader_on_all_that_it_takes(kind, form, monkeypatch):
    mapping, messages = FieldMapping(format=form), list(damaged(SIMPLE[kind], 10_000))
    assert 500 < passed_over(messages, kind, mapping) < 9500
    quick = decode(messages, kind, mapping=mapping)
    monkeypatch.setattr(
        "streams.formats.messages.decode.decode_simple",
        lambda values, _: ([], np.arange(len(values))),
    )
    plain = decode(messages, kind, mapping=mapping)
    assert quick.rejects == plain.rejects
    assert [(g.stream, list(g.message), rows(g.batch)) for g in quick.groups] == [
        (g.stream, list(g.message), rows(g.batch)) for g in plain.groups
    ]


@pytest.mark.parametrize("kind", OBJECTS)
def test_each_damaged_message_ends_as_rows_or_as_one_reject(kind):
    row = {"src": 1, "dst": 2, "id": "a", "items": [1, "b"], "text": "c", "time": 10, "weight": 1}
    change = {"op": "u", "before": row | {"id": 3}, "after": row, "source": {"ts_ms": 10}}
    messages = list(damaged([row, change, {"schema": {}, "payload": change}], 4000))
    groups, rejects = decode(messages, kind)
    accepted = {message for group in groups for message in group.message.tolist()}
    assert sorted([*accepted, *(reject.message for reject in rejects)]) == list(range(4000))
    assert 0 < len(rejects) < 4000
