"""A batch as messages, packed or as one JSON object for each record."""

from itertools import pairwise, repeat
from typing import Any, Literal, TypeAlias

import msgspec
import numpy as np
from numpy.typing import NDArray

from algorithms.core.arrays import Floats
from algorithms.core.ids import Ids
from streams.batches import BasketBatch, Batch, EdgeBatch
from streams.formats.messages.packed import MAGIC, declarations, pack, split, unpack
from streams.formats.records import SECONDS_BELOW
from streams.formats.times import to_iso
from streams.kinds import DEFAULT_STREAM

Wire: TypeAlias = Literal["packed", "json"]

PACK_BYTES = 2**18
"""Larger messages are no cheaper to decode, and Kafka takes four times this by default."""

_ENCODER = msgspec.json.Encoder()


def _shape(*required: str, optional: str) -> Any:
    others = [(name, Any, None) for name in (optional, "time", "op", "stream")]
    return msgspec.defstruct("Record", [*required, *others], omit_defaults=True, gc=False)


_Edge = _shape("src", "dst", optional="weight")
_Basket = _shape("items", optional="id")
_Document = _shape("text", optional="id")


def packed_messages(stream: str, batch: Batch, max_bytes: int = PACK_BYTES) -> list[bytes]:
    pieces, batch = declarations(batch, max_bytes)
    pieces += [batch.take(rows) for rows in split(batch, max_bytes)]
    return [pack(stream, piece) for piece in pieces]


def repacked(message: bytes, max_bytes: int) -> list[bytes]:
    """A packed message's records in smaller ones. Any other message stays as it is."""
    return packed_messages(*unpack(message), max_bytes) if message.startswith(MAGIC) else [message]


def json_messages(stream: str, batch: Batch) -> list[bytes]:
    """One for each row. Declared vertices have no such form, and are left out.

    >>> json_messages("follows", EdgeBatch(Ids.of([1]), Ids.of(["ann"])))
    [b'{"src":1,"dst":"ann","stream":"follows"}']
    """
    shared = (
        repeat(None) if batch.time is None else _times(batch.time),
        repeat(None) if batch.delete is None else _unless(~batch.delete, "delete"),
        repeat(None if stream == DEFAULT_STREAM else stream),
    )
    if isinstance(batch, EdgeBatch):
        weight = repeat(None) if batch.weight is None else batch.weight.tolist()
        records = map(_Edge, _values(batch.src), _values(batch.dst), weight, *shared)
        return list(map(_ENCODER.encode, records))
    ids = _values(batch.ids)
    if batch.anonymous is not None:
        ids = _unless(batch.anonymous, np.array(ids, object))
    if isinstance(batch, BasketBatch):
        items = _values(batch.items)
        baskets = (items[start:end] for start, end in pairwise(batch.offsets.tolist()))
        return list(map(_ENCODER.encode, map(_Basket, baskets, ids, *shared)))
    return list(map(_ENCODER.encode, map(_Document, batch.texts.tolist(), ids, *shared)))


def _values(ids: Ids) -> list[Any]:
    return list(ids.keys.tolist()) if ids.texts is None else ids.tolist()


def _times(seconds: Floats) -> list[Any]:
    """As numbers, but for those so late that a number would be read as milliseconds."""
    values = seconds.astype(object)
    if (late := seconds >= SECONDS_BELOW).any():
        distinct, labels = np.unique(seconds[late], return_inverse=True)
        values[late] = np.array(list(map(to_iso, distinct.tolist())), object)[labels]
    return _unless(np.isnan(seconds), values)


def _unless(absent: NDArray[np.bool_], values: Any) -> list[Any]:
    return list(np.where(absent, np.array(None), values).tolist())
