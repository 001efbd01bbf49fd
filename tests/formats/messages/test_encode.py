import numpy as np
import pytest
from hypothesis import given

from algorithms.core.ids import Ids
from streams.batches import EdgeBatch
from streams.formats.messages.encode import PACK_BYTES, json_messages, packed_messages
from tests.support.messages import batches, decode, rows


def without_made_ids(table):
    return [row | {"id": None} if "anonymous" in row else row for row in table]


@pytest.mark.parametrize("encode", [json_messages, packed_messages])
@given(batch=batches())
def test_a_batch_survives_either_wire(encode, batch):
    groups, rejects = decode(encode("a\nb", batch), batch.kind)
    assert rejects == []
    assert [group.stream for group in groups] == ["a\nb"][: len(batch)]
    found = without_made_ids(rows(groups[0].batch)) if groups else []
    for row, sent in zip(found, without_made_ids(rows(batch)), strict=True):
        for number in sent.keys() & {"time", "weight"}:
            sent[number] = pytest.approx(sent[number], rel=1e-15)
        assert row == sent


def test_a_large_batch_with_many_declared_vertices_becomes_small_messages():
    many = Ids(np.arange(200_000))
    messages = packed_messages("s", EdgeBatch(many, many, vertices=many))
    (group,), _ = decode(messages)
    assert max(map(len, messages)) < PACK_BYTES + 100
    assert len(group.batch) == len(group.batch.vertices) == 200_000
