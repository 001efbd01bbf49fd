"""Decimal numbers, read from a buffer a column at a time."""

import re

import numpy as np

from algorithms.core.arrays import Bytes, Floats, Ints
from algorithms.core.compiled import bare_kernel

NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
"""What `parse_numbers` takes, for whoever has a single string."""
POINT, COMMA = ord("."), ord(",")
_ZERO, _PLUS, _MINUS = ord("0"), ord("+"), ord("-")
_FULL = 10**17
"""A mantissa this large takes no more digits: a float holds fewer."""
_EXACT_MANTISSA, _EXACT_POWER, _TABLED_POWER = 2**53, 22, 270


def _power_of_ten(power: int) -> tuple[float, float]:
    """The nearest float, and what it misses by. Dividing Python's integers rounds correctly."""
    top, bottom = 10 ** max(power, 0), 10 ** max(-power, 0)
    near_top, near_bottom = (top / bottom).as_integer_ratio()
    return top / bottom, (top * near_bottom - near_top * bottom) / (bottom * near_bottom)


_POWERS = np.array([_power_of_ten(power) for power in range(-_TABLED_POWER, _TABLED_POWER + 1)])
"""Row `_TABLED_POWER + p` is for 10^p."""


def parse_numbers(data: Bytes, starts: Ints, ends: Ints, mark: int = POINT) -> Floats:
    """The finite number in each `data[starts[i]:ends[i]]`, or NaN. `mark` is the decimal mark.

    A float that was printed in full reads back as itself, as it does from JSON. Digits after the
    eighteenth are dropped, and a number beyond 10^±250 may be off in the last place.

    >>> from algorithms.core.texts import Texts
    >>> column = Texts.of(["-2", ".5", "1e3", "inf", ""])
    >>> parse_numbers(column.data, column.offsets[:-1], column.offsets[1:]).tolist()
    [-2.0, 0.5, 1000.0, nan, nan]
    """
    numbers = np.empty(len(starts))
    _parse_numbers(data, starts, ends, mark, numbers)
    return numbers


@bare_kernel
def is_digit(byte: int) -> bool:
    return _ZERO <= byte <= _ZERO + 9


@bare_kernel
def _sign(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """The sign at `at`, and the position after it."""
    if at < end and (data[at] == _MINUS or data[at] == _PLUS):
        return (-1 if data[at] == _MINUS else 1), at + 1
    return 1, at


@bare_kernel
def _exponent(data: Bytes, at: int, end: int) -> float:
    """The value of a suffix such as `e-3` that fills the span, or NaN."""
    if data[at] | 0x20 != ord("e"):
        return np.nan
    sign, at = _sign(data, at + 1, end)
    exponent = 0.0 if at < end else np.nan
    for i in range(at, end):
        exponent = 10 * exponent + (data[i] - _ZERO) if is_digit(data[i]) else np.nan
    return sign * exponent


@bare_kernel
def _halves(value: float) -> tuple[float, float]:
    """Two floats of 26 bits that add up to `value`, so that their products are exact."""
    spread = value * (2**27 + 1)
    high = spread - (spread - value)
    return high, value - high


@bare_kernel
def _scaled(mantissa: int, power: float) -> float:
    """mantissa × 10^power. Where a factor is no exact float, twice the precision is carried."""
    value = float(mantissa)
    if abs(power) > _TABLED_POWER:
        return float(value * 10.0**power if power > 0 else value / 10.0**-power)
    if mantissa <= _EXACT_MANTISSA and abs(power) <= _EXACT_POWER:
        scale: float = _POWERS[_TABLED_POWER + int(abs(power)), 0]
        return value * scale if power > 0 else value / scale
    row = _TABLED_POWER + int(power)
    scale, scale_error = _POWERS[row, 0], _POWERS[row, 1]
    product = value * scale
    (a, b), (c, d) = _halves(value), _halves(scale)
    rounding = a * c - product + a * d + b * c + b * d  # Dekker's exact product.
    return float(product + (rounding + value * scale_error + (mantissa - int(value)) * scale))


@bare_kernel
def _number(data: Bytes, at: int, end: int, mark: int) -> float:
    sign, at = _sign(data, at, end)
    mantissa, digits, power, in_fraction = 0, 0, 0.0, False
    while at < end:
        if is_digit(data[at]):
            digits += 1
            if mantissa < _FULL:
                mantissa = 10 * mantissa + (data[at] - _ZERO)
                power -= in_fraction
            else:
                power += not in_fraction
        elif data[at] == mark and not in_fraction:
            in_fraction = True
        else:
            power += _exponent(data, at, end)
            break
        at += 1
    if digits == 0 or np.isnan(power):
        return np.nan
    value = float(mantissa)
    if power != 0 and mantissa != 0:
        value = _scaled(mantissa, power)
    return sign * value if np.isfinite(value) else np.nan


@bare_kernel
def _parse_numbers(data: Bytes, starts: Ints, ends: Ints, mark: int, numbers: Floats) -> None:
    for row in range(len(starts)):
        numbers[row] = _number(data, starts[row], ends[row], mark)
