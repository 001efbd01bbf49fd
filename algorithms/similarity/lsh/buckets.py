"""The LSH buckets: for each band, chains of the sets whose keys fall together, newest first.

A link is one 32-bit word. Its low bits number a set, and the bits to spare are a small Bloom filter
of the keys in the rest of the chain (Leis et al., "Morsel-driven parallelism", SIGMOD 2014). Most
keys are new, and the filter says so without a visit to any set. That lets two sets share a bucket
at little cost, so a set takes 10 bytes in each band.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from algorithms.core.compiled import inlined
from algorithms.core.hashing import GOLDEN, mix

UInt32s: TypeAlias = NDArray[np.uint32]

KEY, NEXT = 0, 1
BYTES_PER_BAND = 10


class Buckets(NamedTuple):
    heads: UInt32s
    """[band, bucket]: the link to the newest set."""
    entries: UInt32s
    """[set, band]: the set's KEY, and the link to the NEXT set."""
    number_bits: int
    """How many of a link's bits number the set."""


def empty_buckets(entries: UInt32s, zeros: Callable[..., UInt32s] = np.zeros) -> Buckets:
    """Buckets with room for the sets of these entries, none of which is linked yet."""
    sets, bands, _ = entries.shape
    return Buckets(zeros((bands, sets // 2 + 1), np.uint32), entries, sets.bit_length())


@inlined
def cut_into_bands(signature: UInt32s, rows: int, keys: UInt32s) -> None:
    for band in range(len(keys)):
        key = np.uint64(0)
        for row in range(rows):
            key = (key ^ np.uint64(signature[np.uint64(band * rows + row)])) * GOLDEN
        keys[band] = np.uint32(mix(key))


@inlined
def bucket_of(buckets: Buckets, key: np.uint32) -> np.uint64:
    return (np.uint64(key) * np.uint64(buckets.heads.shape[1])) >> np.uint64(32)


@inlined
def filter_bit(buckets: Buckets, key: np.uint32) -> np.uint32:
    """The bit that is set in each link from which a set with this key can be reached."""
    spare = 32 - buckets.number_bits
    return np.uint32(1 << (buckets.number_bits + ((np.int64(key) & 0xFF) * spare >> 8)))


@inlined
def target(buckets: Buckets, link: np.uint32) -> np.uint32:
    """The set that a link leads to."""
    return np.uint32(link & ((1 << buckets.number_bits) - 1))


@inlined
def link_set(buckets: Buckets, number: int) -> None:
    """Put a set, whose keys are in place, at the head of its chains."""
    for band in range(len(buckets.heads)):
        key = buckets.entries[number, band, KEY]
        bucket = bucket_of(buckets, key)
        head = buckets.heads[band, bucket]
        buckets.entries[number, band, NEXT] = head
        rest = head ^ target(buckets, head)
        buckets.heads[band, bucket] = rest | filter_bit(buckets, key) | np.uint32(number)


@inlined
def unlink_set(buckets: Buckets, number: int) -> None:
    entries = buckets.entries
    for band in range(len(buckets.heads)):
        bucket = bucket_of(buckets, entries[number, band, KEY])
        before = target(buckets, buckets.heads[band, bucket])
        if before == number:
            buckets.heads[band, bucket] = entries[number, band, NEXT]
            continue
        while target(buckets, entries[before, band, NEXT]) != number:
            before = target(buckets, entries[before, band, NEXT])
        entries[before, band, NEXT] = entries[number, band, NEXT]
