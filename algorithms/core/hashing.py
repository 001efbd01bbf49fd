"""64-bit hashes that are the same in every process and on every platform.

Snapshots hold these values and routers place streams by them, so they can never change.
"""

import numpy as np

from algorithms.core.arrays import Bytes
from algorithms.core.compiled import bare_kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@bare_kernel
def mix(value: int | np.integer) -> np.uint64:
    """Scramble 64 bits one to one (the SplitMix64 finaliser)."""
    bits = np.uint64(value)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@bare_kernel
def combine(first: int | np.integer, second: int | np.integer) -> np.uint64:
    """Hash an ordered pair."""
    return mix(mix(np.uint64(first) + GOLDEN) ^ np.uint64(second))


@bare_kernel
def hash_edge(u: int, v: int) -> np.uint64:
    """Hash an unordered pair of vertex keys."""
    return combine(min(u, v), max(u, v))


@bare_kernel
def hash_bytes(data: Bytes, start: int, end: int) -> np.uint64:
    """Hash `data[start:end]`, read as little-endian words."""
    state = mix(np.uint64(end - start) + GOLDEN)
    while start < end:
        word = np.uint64(0)
        for i in range(min(8, end - start)):
            word |= np.uint64(data[start + i]) << np.uint64(8 * i)
        state = mix(state ^ word) + GOLDEN
        start += 8
    return mix(state)


@bare_kernel
def scale(bits: np.uint64, bound: int) -> int:
    """Map a hash onto `range(bound)` without dividing. `bound` is at most 2**32."""
    return np.int64(((bits >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))  # type: ignore[return-value]
