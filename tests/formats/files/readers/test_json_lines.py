import json

import numpy as np
import pytest

from streams.errors import InputError
from streams.formats.files import Dataset
from streams.formats.limits import MAX_STREAMS
from tests.support.reading import baskets, documents, pairs, read


def lines(*objects):
    return "".join(json.dumps(value) + "\n" for value in objects)


def test_the_fields_show_the_kind(save):
    assert pairs(read(save(lines({"src": 1, "dst": "a"})))) == [("1", "a")]
    assert baskets(read(save(lines({"items": ["a", 2]})))) == [["a", "2"]]
    assert documents(read(save(lines({"id": 1, "text": "a b"})))) == {"1": "a b"}


def test_an_object_may_name_its_stream(save):
    path = save(lines({"src": 1, "dst": 2, "stream": "likes"}, {"src": 3, "dst": 4}))
    found = {stream: pairs(batch) for stream, batch in Dataset([str(path)], stream="mine")}
    assert found == {"likes": [("1", "2")], "mine": [("3", "4")]}


def test_column_flags_name_nested_fields(save):
    path = save(lines({"by": {"id": 1}, "to": 2}))
    with pytest.raises(InputError, match="--src-column"):
        read(path)
    assert pairs(read(path, src_column="by.id", dst_column="to")) == [("1", "2")]


@pytest.mark.parametrize("bad", ['{"src": 1}', "{oops", '{"src": ' + "[" * 10_000])
def test_a_bad_object_is_reported_with_its_line(save, bad):
    good = lines({"src": 1, "dst": 2})
    path = save(f"{good}\n{bad}\n{good}")
    with pytest.raises(InputError, match="line 3: "):
        read(path)
    assert len(read(path, skip_bad=True)) == 2


@pytest.mark.parametrize("value", [[{"src": 1, "dst": 2}], {"src": 1, "dst": 2}])
def test_indented_json_is_read_too(save, value):
    edges = read(save(json.dumps(value, indent=2)), "edges")
    assert (edges.src.tolist(), edges.dst.tolist()) == (["1"], ["2"])


def test_the_number_of_streams_is_limited(save):
    objects = ({"src": 1, "dst": 2, "stream": f"s{i}"} for i in range(MAX_STREAMS + 1))
    with pytest.raises(InputError, match="at most 1,000 streams"):
        read(save(lines(*objects)))


@pytest.mark.parametrize("ids", [[None, None], [7, "007"], [2**70, "é "], [1, None]])
def test_plain_documents_are_read_as_the_general_reader_reads_them(save, monkeypatch, ids):
    rows = [{"id": id, "text": f"e\u0301 {id}\n", "more": [{"op": 1}]} for id in ids]
    path = save("\n\n".join(map(json.dumps, rows)))
    quick = read(path)
    monkeypatch.setattr("streams.formats.files.json.plain.PlainDocuments.read", lambda *_: None)
    general = read(path)
    assert quick.ids.tolist() == general.ids.tolist()
    assert quick.texts.tolist() == general.texts.tolist()
    assert np.array_equal(quick.anonymous, general.anonymous)
