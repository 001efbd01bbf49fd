"""Random batches, and decoded messages as plain rows for comparing."""

import json
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st

from algorithms.core.arrays import offsets_of
from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from streams.batches import BasketBatch, DocumentBatch, EdgeBatch
from streams.formats.messages import decode_messages

IDS = st.integers(-200, 200) | st.integers(-(2**63), 2**63 - 1) | st.text(min_size=1, max_size=5)


@st.composite
def batches(draw):
    size = draw(st.integers(0, 12))

    def column(values, length=size):
        return draw(st.lists(values, min_size=length, max_size=length))

    def optional(values, dtype):
        return np.array(column(values), dtype) if draw(st.booleans()) else None

    ids = Ids.of(column(IDS))
    flags = optional(st.floats(-1e10, 1e10) | st.just(np.nan), float), optional(st.booleans(), bool)
    match draw(st.sampled_from(["edges", "baskets", "documents"])):
        case "edges":
            return EdgeBatch(ids, Ids.of(column(IDS)), optional(st.floats(0, 1e100), float), *flags)
        case "baskets":
            offsets = offsets_of(np.array(column(st.integers(0, 4)), int))
            items = Ids.of(column(IDS, int(offsets[-1])))
            return BasketBatch(ids, items, offsets, *flags, optional(st.booleans(), bool))
    texts = Texts.of(column(st.text(max_size=9)))
    return DocumentBatch(ids, texts, *flags, optional(st.booleans(), bool))


def encoded(message):
    if isinstance(message, str):
        return message.encode()
    return json.dumps(message).encode() if isinstance(message, dict) else message


def decode(messages, kind="edges", keys=None, **options):
    """Decode bytes, strings and dicts as if they lay in a topic from offset 100 on."""
    return decode_messages(
        list(map(encoded, messages)),
        kind,
        keys=keys and list(map(encoded, keys)),
        id_prefix="t:",
        positions=100 + np.arange(len(messages)),
        **options,
    )


def rows(batch):
    """Each row as a dict, without the fields that have their default."""
    if batch.kind == "edges":
        columns = {"src": batch.src.tolist(), "dst": batch.dst.tolist()}
    elif batch.kind == "baskets":
        items = batch.items.tolist()
        baskets = [items[start:end] for start, end in pairwise(batch.offsets)]
        columns = {"id": batch.ids.tolist(), "items": baskets}
    else:
        columns = {"id": batch.ids.tolist(), "text": batch.texts.tolist()}
    table = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for name, default in (("weight", 1), ("time", None), ("delete", False), ("anonymous", False)):
        if (column := getattr(batch, name, None)) is not None:
            for row, value in zip(table, column.tolist(), strict=True):
                if value != default and not np.isnan(value):
                    row[name] = value
    return table


def records(messages, kind="edges", **options):
    """The rows of messages that are all good and all of one stream."""
    groups, rejects = decode(messages, kind, **options)
    assert rejects == []
    assert len(groups) <= 1
    return rows(groups[0].batch) if groups else []


def reason(message, kind="edges", **options):
    """Why this message is rejected."""
    groups, (reject,) = decode([message], kind, **options)
    assert groups == []
    return reject.reason
