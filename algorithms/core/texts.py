"""A column of strings, held as one UTF-8 buffer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from algorithms.core.arrays import Bytes, Ints, offsets_of
from algorithms.core.compiled import bare_kernel


@dataclass(frozen=True, eq=False)
class Texts:
    """Row i is `data[offsets[i]:offsets[i + 1]]`. The offsets run from 0 to `len(data)`.

    >>> Texts.of(["tea", "", "café"]).take(np.array([2, 0])).tolist()
    ['café', 'tea']
    """

    data: Bytes
    offsets: Ints

    @staticmethod
    def of(strings: Iterable[str]) -> Texts:
        encoded = list(map(str.encode, strings))
        lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        return Texts(np.frombuffer(bytearray().join(encoded), np.uint8), offsets_of(lengths))

    @staticmethod
    def empty(rows: int) -> Texts:
        return Texts(np.zeros(0, np.uint8), np.zeros(rows + 1, np.int64))

    @staticmethod
    def from_spans(data: Bytes, starts: Ints, ends: Ints) -> Texts:
        """Copy each `data[starts[i]:ends[i]]`."""
        offsets = offsets_of(ends - starts)
        gathered = np.empty(offsets[-1], np.uint8)
        _gather(data, starts, offsets, gathered)
        return Texts(gathered, offsets)

    @staticmethod
    def concat(columns: Sequence[Texts]) -> Texts:
        lengths = np.concatenate([column.lengths() for column in columns])
        return Texts(np.concatenate([column.data for column in columns]), offsets_of(lengths))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def nbytes(self) -> int:
        return self.data.nbytes + self.offsets.nbytes

    def lengths(self) -> Ints:
        """Each row's size in bytes."""
        return np.diff(self.offsets)

    def take(self, rows: Ints) -> Texts:
        return Texts.from_spans(self.data, self.offsets[rows], self.offsets[rows + 1])

    def tolist(self) -> list[str]:
        data = self.data.tobytes()
        return [data[start:end].decode() for start, end in pairwise(self.offsets.tolist())]


@bare_kernel
def _gather(data: Bytes, starts: Ints, offsets: Ints, gathered: Bytes) -> None:
    for row in range(len(starts)):
        for i in range(offsets[row + 1] - offsets[row]):
            gathered[offsets[row] + i] = data[starts[row] + i]
