"""What a count in a sample of the baskets says about a support in the whole stream."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from algorithms.core.arrays import Bools, Floats, Ints

_TAIL = 0.025


class Supports(NamedTuple):
    estimate: Ints
    low: Ints
    high: Ints


def support_bounds(counts: Ints, rate: float, min_count: int = 0, surplus: int = 0) -> Supports:
    """Estimates and 95% intervals for sets seen `counts` times in a sample taken at `rate`.

    A count is binomial, and the interval inverts its two tails exactly. Sets are reported because
    their count reached `min_count`, which favours the lucky ones, so the lower bound is conditional
    on that: it holds among the sets reported, and is wide for one that barely made it.

    >>> support_bounds(np.array([100, 1000]), rate=0.1, min_count=100).low.tolist()
    [100, 9421]
    """
    if rate == 1:
        return Supports(counts, counts, counts)
    seen, places = np.unique(counts, return_inverse=True)

    def could_give_so_many(support: Ints) -> Bools:
        return _at_least(seen, support, rate) > _TAIL * _at_least(min_count, support, rate)

    def would_give_more(support: Ints) -> Bools:
        return _at_least(seen + 1, support, rate) >= 1 - _TAIL

    ceiling = np.minimum((2 * seen + 20) / rate, 2.0**61).astype(np.int64)
    estimate = np.rint(seen / rate).astype(np.int64)
    low = np.minimum(_least(could_give_so_many, seen, ceiling), estimate)
    high = np.maximum(_least(would_give_more, seen, ceiling) - 1, estimate)
    return Supports(estimate[places], np.maximum(low - surplus, 0)[places], high[places])


def _at_least(count: Ints | int, support: Ints, rate: float) -> Floats:
    """The chance that `count` or more of `support` baskets are sampled."""
    tail = betainc(np.maximum(count, 1), np.maximum(support - count + 1, 1), rate)
    return np.where(np.less(count, 1), 1.0, np.where(support < count, 0.0, tail))


def _least(holds: Callable[[Ints], Bools], low: Ints, high: Ints) -> Ints:
    """For each pair of limits, the least value between them at which a rising test holds."""
    while (low < high).any():
        middle = (low + high) // 2
        passed = holds(middle)
        low, high = np.where(passed, low, middle + 1), np.where(passed, middle, high)
    return high
