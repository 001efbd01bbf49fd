"""The arrays that kernels pass around: their types, how they grow, and ragged arrays.

A ragged array, such as a graph in compressed sparse rows (CSR), is a flat array and its offsets:
run i is `flat[offsets[i]:offsets[i + 1]]`.
"""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Floats: TypeAlias = NDArray[np.float64]
Int32s: TypeAlias = NDArray[np.int32]
Ints: TypeAlias = NDArray[np.int64]
UInt64s: TypeAlias = NDArray[np.uint64]
Records: TypeAlias = NDArray[Any]
"""An array of a structured type, whose rows have named fields."""

State: TypeAlias = dict[str, Any]
"""What `save()` returns and `restore()` takes: a tree of dicts and lists whose leaves are numeric
arrays, strings, numbers, booleans or None. It shares no writable memory with the sketch."""

_Item = TypeVar("_Item", bound=np.generic)


def grown(array: NDArray[_Item], length: int, limit: int | None = None) -> NDArray[_Item]:
    """`array` if it has `length` rows, else a zero-padded copy with room to spare up to `limit`."""
    if length <= len(array):
        return array
    roomy = 2 * len(array) if limit is None else min(2 * len(array), limit)
    return padded(array, max(length, roomy))


def padded(array: NDArray[_Item], length: int) -> NDArray[_Item]:
    """A copy of `array`, with zeros after it to make exactly `length` rows."""
    larger = np.zeros((length, *array.shape[1:]), array.dtype)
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


def group_runs(labels: NDArray[np.integer[Any]], count: int = 0) -> tuple[Ints, Ints]:
    """Make a run of each label, at least `count` of them: the positions in order, and the offsets.

    >>> positions, offsets = group_runs(np.array([2, 0, 2]))
    >>> positions.tolist(), offsets.tolist()
    ([1, 0, 2], [0, 1, 1, 3])
    """
    return np.argsort(labels, kind="stable"), offsets_of(np.bincount(labels, minlength=count))


def filter_runs(offsets: Ints, keep: NDArray[Any]) -> tuple[Ints, Ints]:
    """Select the elements at which `keep` is not zero: their positions, and the new offsets.

    >>> positions, offsets = filter_runs(np.array([0, 2, 3]), np.array([False, True, True]))
    >>> positions.tolist(), offsets.tolist()
    ([1, 2], [0, 1, 2])
    """
    positions = np.flatnonzero(keep)
    return positions, np.searchsorted(positions, offsets)


def run_numbers(offsets: Ints, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """The run that each element is in.

    >>> run_numbers(np.array([0, 2, 2, 3])).tolist()
    [0, 0, 2]
    """
    return np.repeat(np.arange(len(offsets) - 1, dtype=dtype), np.diff(offsets))
