"""Interpreted kernels do the machine's arithmetic."""

import operator
from itertools import product

import numba
import numpy as np
import pytest

from algorithms.core import machine
from algorithms.core.interpreted import GaveUpError, interpret

VALUES = [3, -7, 2**62, np.uint8(200), np.int32(-(2**31)), np.uint64(2**63 + 5)]


@pytest.mark.parametrize("name", ["add", "sub", "mul", "and_", "xor", "rshift", "lshift"])
def test_whole_numbers_of_any_two_types_combine_as_numba_has_them(name):
    plain = getattr(operator, name)
    compiled = numba.njit(lambda a, b: plain(a, b))
    for a, b in product(VALUES, [3, np.uint64(40)] if "shift" in name else VALUES):
        assert int(machine.binary(plain)(a, b)) == compiled(a, b), (a, b)


def count_for_ever(counts):
    while True:
        counts[0] += 1


def store(bytes_, value):
    bytes_[0] = value
    return bytes_[0] - 300


def test_a_store_drops_high_bits_and_a_slow_kernel_leaves_no_trace():
    assert interpret(store, (np.zeros(1, np.uint8), 257), seconds=60) == -299
    with pytest.raises(GaveUpError):
        interpret(count_for_ever, (counts := np.ones(1, np.int64),), seconds=0.01)
    assert counts.tolist() == [1]
