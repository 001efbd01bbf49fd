"""Arithmetic on Python's and NumPy's numbers that gives what compiled code would.

A signed integer is a Python `int` that wraps at 64 bits. Two unsigned integers make a `uint64`, and
a signed with an unsigned one a signed one. A shift has the signedness of its left side.
"""

import ctypes
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Operation: TypeAlias = Callable[[Any, Any], Any]

_PROCESS = ctypes.CDLL(None)
_MASK, _HALF = 2**64 - 1, 2**63
_UNSIGNED = frozenset({np.uint8, np.uint16, np.uint32, np.uint64})
_BOOLS = frozenset({bool, np.bool_})
_WHOLE = _UNSIGNED | _BOOLS | {int, np.int8, np.int16, np.int32, np.int64}
_FLOATS = frozenset({float, np.float32, np.float64})
_SHIFTS = (operator.lshift, operator.rshift)
_LOGICAL = (operator.and_, operator.or_, operator.xor)


def signed(value: int) -> int:
    return value if -_HALF <= value < _HALF else ((value + _HALF) & _MASK) - _HALF


def binary(plain: Operation) -> Operation:
    """
    >>> binary(operator.sub)(np.uint8(3), 48), binary(operator.mul)(2**62, 2)
    (-45, -9223372036854775808)
    """
    is_shift, is_logical, divides = plain in _SHIFTS, plain in _LOGICAL, plain is operator.truediv
    minds_sign = plain in (operator.floordiv, operator.mod, operator.pow)

    def apply(a: Any, b: Any) -> Any:
        left, right = type(a), type(b)
        if left in _WHOLE and right in _WHOLE and not divides:
            if is_logical and left in _BOOLS and right in _BOOLS:
                return plain(bool(a), bool(b))
            a, b = int(a), int(b)
            if (is_shift or plain is operator.pow) and not 0 <= b < 64:
                raise ArithmeticError("the processor decides what this gives")
            if left in _UNSIGNED and (is_shift or right in _UNSIGNED):
                return np.uint64(plain(a, b) & _MASK)
            return signed(plain(signed(a), signed(b)) if minds_sign else plain(a, b))
        if left in _FLOATS or left in _WHOLE:
            if left is right is np.float32:
                return plain(a, b)
            if plain is operator.pow and right is int and b == 2:  # `pow` can round otherwise.
                return np.float64(a) * np.float64(a)
            if right in _FLOATS or right in _WHOLE:
                return plain(np.float64(a), np.float64(b))
        return plain(a, b)

    return apply


def invert(value: Any) -> Any:
    return not value if type(value) in _BOOLS else ~value


def negate(value: Any) -> Any:
    return signed(-int(value)) if type(value) in _WHOLE - _UNSIGNED else -value


def cast(kind: Any, value: Any) -> Any:
    """To an integer type, by dropping the high bits. `int` leaves an integer's type alone."""
    if kind is int:
        return value if type(value) in _UNSIGNED else signed(int(value))
    try:
        return kind(int(value))
    except OverflowError:
        return np.uint64(int(value) & _MASK).astype(kind)


def extreme(choose: Callable[..., Any], *values: Any) -> Any:
    """`min` or `max`, in the type that the values have in common."""
    chosen, types = choose(*values), set(map(type, values))
    if len(types) == 1 or types <= _UNSIGNED:
        return chosen
    return float(chosen) if types & _FLOATS or np.uint64 in types else int(chosen)


def lgamma(value: float) -> float:
    """The C library's, as Python's own differs from it in the last digit."""
    return float(ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(("lgamma", _PROCESS))(value))


class Stored:
    """`Stored(array)[i] = value` drops the bits that the array has no room for."""

    __slots__ = ("_target",)

    def __init__(self, target: Any) -> None:
        self._target = target

    def __setitem__(self, index: Any, value: Any) -> None:
        try:
            self._target[index] = value
        except OverflowError:
            self._target[index] = cast(self._target[index].dtype.type, value)


def update(target: Any, index: Any, operation: Operation, value: Any) -> None:
    Stored(target)[index] = operation(target[index], value)


def updated(held: Any, operation: Operation, value: Any) -> Any:
    """What `held += value` binds the name to. An array changes in place."""
    if isinstance(held, np.ndarray):
        held[...] = operation(held, value)
        return held
    return operation(held, value)
