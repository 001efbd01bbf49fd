"""The 95% interval around a count that was scaled up from a sample."""

import math
from collections.abc import Sequence

from algorithms.core.estimate import Estimate

_Z = 1.959964


def reach(variance: float, weight: float) -> float:
    """How far the truth may lie on the side where each triangle that was missed counts `weight`.

    A truth further out has a larger variance, by `weight - 1` a triangle, and this is the distance
    that is 1.96 deviations under that variance: a score interval, as for a Poisson count. It is
    1.96 √V when many triangles were found, and still has a width when none were.

    >>> round(reach(10_000, weight=1)), round(reach(0, weight=100))
    (196, 380)
    """
    skew = _Z**2 * max(0.0, weight - 1) / 2
    return skew + math.sqrt(_Z**2 * variance + skew**2)


def summed(parts: Sequence[Estimate]) -> Estimate:
    """The sum of independent estimates. Each side's reaches add in squares.

    >>> summed([Estimate(10, 7, 15), Estimate(20, 16, 32)])
    Estimate(value=30.0, low=25.0, high=43.0)
    """
    value = math.fsum(part.value for part in parts)
    below = math.hypot(*(part.value - part.low for part in parts))
    above = math.hypot(*(part.high - part.value for part in parts))
    return Estimate(value, value - below, value + above)


def not_negative(estimate: Estimate) -> Estimate:
    """Deletions can take an unbiased estimate below zero, where the truth cannot be."""
    value, low, high = estimate
    return Estimate(max(0.0, value), max(0.0, low), high - min(0.0, value))
