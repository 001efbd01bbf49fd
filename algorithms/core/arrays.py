"""Names for the array types that kernels pass around, and for a sketch's saved state."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Floats: TypeAlias = NDArray[np.float64]
Int32s: TypeAlias = NDArray[np.int32]
Ints: TypeAlias = NDArray[np.int64]
UInt64s: TypeAlias = NDArray[np.uint64]

State: TypeAlias = dict[str, Any]
"""What `save()` returns and `restore()` takes: a tree of dicts and lists whose leaves are numeric
arrays, strings, numbers, booleans or None. It shares no writable memory with the sketch."""

_Item = TypeVar("_Item", bound=np.generic)


def grown(array: NDArray[_Item], length: int, limit: int | None = None) -> NDArray[_Item]:
    """`array` if it has `length` rows, else a zero-padded copy with room to spare up to `limit`."""
    if length <= len(array):
        return array
    roomy = 2 * len(array) if limit is None else min(2 * len(array), limit)
    larger = np.zeros((max(length, roomy), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


def offsets_of(lengths: NDArray[np.integer[Any]]) -> Ints:
    """Where each of these consecutive runs starts, and where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def take_runs(offsets: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Select rows of a ragged array: the positions of their elements, and their new offsets."""
    starts = offsets[rows]
    lengths = offsets[rows + 1] - starts
    taken = offsets_of(lengths)
    return np.repeat(starts - taken[:-1], lengths) + np.arange(taken[-1]), taken
