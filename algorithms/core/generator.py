"""A random generator for kernels (SplitMix64) whose whole state is one word, easily saved."""

import secrets

import numpy as np

from algorithms.core.arrays import UInt64s
from algorithms.core.compiled import bare_kernel
from algorithms.core.hashing import GOLDEN, mix


def new_generator(seed: int | None) -> UInt64s:
    """The state of a generator; an unpredictable one when `seed` is None."""
    word = secrets.randbits(64) if seed is None else seed % 2**64
    return np.array([mix(np.uint64(word))], np.uint64)


@bare_kernel
def random_bits(generator: UInt64s) -> np.uint64:
    generator[0] += GOLDEN
    return mix(generator[0])


@bare_kernel
def random_unit(generator: UInt64s) -> float:
    """Uniform on [0, 1)."""
    return float(random_bits(generator) >> np.uint64(11)) * 2.0**-53


@bare_kernel
def random_below(generator: UInt64s, bound: int) -> int:
    """Uniform on `range(bound)`, to within `bound / 2**53`."""
    return int(random_unit(generator) * bound)
