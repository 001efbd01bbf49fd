"""The rules that a whole batch must meet, for batches that were not built record by record."""

import numpy as np

from algorithms.core.arrays import Floats, Ints
from algorithms.core.ids import Ids
from streams.batches import BasketBatch, Batch, EdgeBatch
from streams.errors import InputError
from streams.formats.limits import MAX_BASKET_ITEMS, MAX_DOCUMENT_BYTES, MAX_ID_BYTES, MAX_WEIGHT
from streams.formats.messages.values import EXPECTED_WEIGHT

_LATEST_TIME = 1e11
"""Beyond this a number is not seconds since the epoch: see `times.from_epoch`."""


def check_batch(batch: Batch) -> None:
    """Raise `InputError` for the first row that no miner should be given."""
    if batch.time is not None and (wild := np.abs(batch.time) >= _LATEST_TIME).any():
        row = int(np.argmax(wild))
        raise InputError(f"row {row}: a time is seconds since the epoch, found {batch.time[row]}")
    if isinstance(batch, EdgeBatch):
        _check_ids(batch.src, batch.dst, batch.vertices)
        _check_weights(batch.weight)
        _check_weights(batch.vertex_weights)
    elif isinstance(batch, BasketBatch):
        _check_ids(batch.ids, batch.items)
        _check_sizes(np.diff(batch.offsets), MAX_BASKET_ITEMS, "a basket", "items")
    else:
        _check_ids(batch.ids)
        _check_sizes(batch.texts.lengths(), MAX_DOCUMENT_BYTES, "a document", "bytes")


def _check_ids(*columns: Ids | None) -> None:
    for ids in columns:
        if ids is not None and ids.texts is not None:
            _check_sizes(ids.texts.lengths(), MAX_ID_BYTES, "an id", "bytes")


def _check_weights(weights: Floats | None) -> None:
    if weights is not None and (bad := ~((weights >= 0) & (weights <= MAX_WEIGHT))).any():
        row = int(np.argmax(bad))
        raise InputError(f"row {row}: a weight is {EXPECTED_WEIGHT}, found {weights[row]}")


def _check_sizes(sizes: Ints, limit: int, what: str, unit: str) -> None:
    if len(sizes) and sizes.max() > limit:
        raise InputError(f"{what} has at most {limit:,} {unit}, found {sizes.max():,}")
