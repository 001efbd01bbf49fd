"""A number with its error bar."""

from typing import NamedTuple


class Estimate(NamedTuple):
    """An estimate and its 95% interval. All three are equal when the value is exact."""

    value: float
    low: float
    high: float
