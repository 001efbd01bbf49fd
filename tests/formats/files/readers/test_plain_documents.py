"""The quick way through JSON Lines reads what Python's parser reads, or else gives up."""

import json
import random

from hypothesis import given
from hypothesis import strategies as st

from streams.formats.files.json.plain import PlainDocuments

READER = PlainDocuments({"text": "text", "id": "id"})
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
)
RECORDS = st.fixed_dictionaries(
    {
        "meta": VALUES,
        "id": st.text(min_size=1, max_size=9) | st.integers(0, 10**14),
        "text": st.text(),
    }
)


@given(
    st.lists(RECORDS, min_size=1, max_size=4), st.booleans(), st.sampled_from([None, (",", ":")])
)
def test_what_json_writes_is_read(records, ensure_ascii, separators):
    lines = [json.dumps(r, ensure_ascii=ensure_ascii, separators=separators) for r in records]
    batch, numbers = READER.read("\r\n\n".join(lines).encode(), 5, "")
    assert batch.texts.tolist() == [record["text"] for record in records]
    assert batch.ids.tolist() == [str(record["id"]) for record in records]
    assert numbers.tolist() == list(range(5, 5 + 2 * len(records), 2))


def test_a_damaged_line_is_never_misread():
    rng, read = random.Random(0), 0
    meta = {"a": [1, -0.5e-9, True, None, {}, [[]], {"b": False}], "c": "\n"}
    whole = json.dumps({"id": 120, "meta": meta, "text": 'é😀\t"x', "op": None}).encode()
    for _ in range(20_000):
        line = bytearray(whole)
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(line))
            line[at : at + rng.randint(0, 2)] = rng.choices(
                b'{}[]",:\\u0d8.e- nt', k=rng.randint(0, 1)
            )
        if found := READER.read(bytes(line), 1, ""):
            record, (batch, _) = json.loads(line), found
            assert batch.texts.tolist() == [record["text"]]
            assert batch.ids.tolist() == [str(record.get("id", 1))]
            assert record.get("op") is None
            read += 1
    assert read > 2000
