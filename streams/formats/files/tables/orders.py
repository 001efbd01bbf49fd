"""The rows of each order, brought together from wherever they lie in the file.

A second basket under one id would replace the first, so none can be given out before the last row
is read. Until then the rows wait on disk, and memory holds a few numbers for each run of rows.
"""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from algorithms.core.arrays import offsets_of
from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from streams.batches import BasketBatch
from streams.formats import records
from streams.formats.files.io.reading import Reading, quoted
from streams.formats.runs import bounded_ranges, run_starts

_ITEMS_AT_ONCE = 2**16
"""Below MAX_BASKET_ITEMS, so a basket that is too large is alone in its batch."""


def gather_orders(reading: Reading, pieces: Iterable[BasketBatch]) -> Iterator[BasketBatch]:
    """One basket for each id, in the order of their first rows and with those rows' times."""
    with ExitStack() as stack:
        ids, items = _IdSpool(stack), _IdSpool(stack)
        offsets, time = _Spool(stack, np.int64, 0), _Spool(stack, np.float64)
        for piece in filter(len, map(_joined, pieces)):
            offsets.append(piece.offsets[1:] + items.length)
            ids.append(piece.ids)
            items.append(piece.items)
            if piece.time is not None:
                time.append(piece.time)
        if ids.length:
            runs = BasketBatch(
                ids.mapped(),
                items.mapped(),
                offsets.mapped(),
                time.mapped() if time.length else None,
            )
            yield from _baskets(reading, runs)


def _baskets(reading: Reading, runs: BasketBatch) -> Iterator[BasketBatch]:
    _, firsts, labels = np.unique(runs.ids.keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts[labels], kind="stable")
    starts = run_starts(runs.ids.keys[order])
    item_offsets = offsets_of(np.diff(runs.offsets)[order])[starts]
    sizes = np.diff(item_offsets)
    for basket in np.flatnonzero(records.is_large_basket(sizes)):
        [name] = runs.ids.take(order[starts[[basket]]]).tolist()
        reading.reject(f"{records.basket_too_large(sizes[basket])} in {quoted(name)}")
    for at, end in bounded_ranges(item_offsets, _ITEMS_AT_ONCE):
        if not records.is_large_basket(sizes[at]):
            yield _joined(runs.take(order[starts[at] : starts[end]]))


def _joined(batch: BasketBatch) -> BasketBatch:
    """Neighbouring baskets with the same id as one."""
    starts = run_starts(batch.ids.keys)
    time = None if batch.time is None else batch.time[starts[:-1]]
    return BasketBatch(batch.ids.take(starts[:-1]), batch.items, batch.offsets[starts], time)


class _Spool:
    """An array that grows in a temporary file."""

    def __init__(self, stack: ExitStack, dtype: type[np.generic], *initial: int) -> None:
        self._file: IO[bytes] = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._dtype, self.length = dtype, 0
        self.append(np.array(initial, dtype))

    def append(self, array: NDArray[Any]) -> None:
        self._file.write(array.tobytes())
        self.length += len(array)

    def mapped(self) -> NDArray[Any]:
        self._file.flush()
        return np.asarray(np.memmap(self._file, self._dtype, "r+"))


class _IdSpool:
    def __init__(self, stack: ExitStack) -> None:
        self._keys, self._data = _Spool(stack, np.int64), _Spool(stack, np.uint8)
        self._offsets = _Spool(stack, np.int64, 0)

    @property
    def length(self) -> int:
        return self._keys.length

    def append(self, ids: Ids) -> None:
        texts = ids.texts or Texts.empty(len(ids))
        self._offsets.append(texts.offsets[1:] + self._data.length)
        self._keys.append(ids.keys)
        self._data.append(texts.data)

    def mapped(self) -> Ids:
        texts = Texts(self._data.mapped(), self._offsets.mapped()) if self._data.length else None
        return Ids(self._keys.mapped(), texts)
