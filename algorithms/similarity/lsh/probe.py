"""One set, laid out for comparing many others with it."""

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints, Records
from algorithms.core.compiled import bare_kernel, inlined
from algorithms.core.hashing import combine, mix
from algorithms.core.table import ABSENT, Table, get, put_new
from algorithms.similarity.lsh.buckets import KEY, UInt32s, cut_into_bands
from algorithms.similarity.lsh.store import Store
from algorithms.similarity.minhash import sign

_SUMMARY = np.dtype(
    [("size", np.int64), ("bitmap", np.uint64), ("fingerprint", np.int64), ("slots", np.int64)]
)
_ROUNDING = 1e-6


class Probe(NamedTuple):
    summary: Records
    """One record: the size, bitmap and fingerprint as a SET has them, and the slots in use."""
    contents: Ints
    table: Table
    """The elements. A small set uses only the first slots, which stay in the cache."""
    signature: UInt32s
    keys: UInt32s
    """One for each band."""


def new_probe(store: Store, longest: int) -> Probe:
    """A probe for sets of up to `longest` elements, counting repeats."""
    hashes = len(store.permutations.factors)
    return Probe(
        np.zeros(1, _SUMMARY),
        np.empty(max(longest, hashes) + 1, np.int64),
        Table(np.empty((_slots_for(longest), 2), np.int64), np.zeros(1, np.int64)),
        np.empty(hashes, np.uint32),
        np.empty(len(store.buckets.heads), np.uint32),
    )


@bare_kernel
def load_elements(probe: Probe, elements: Ints) -> None:
    """Take in a set, without its repeats. Its fingerprint does not depend on their order."""
    summary = probe.summary[0]
    summary["slots"] = _slots_for(len(elements))
    table = _table_in_use(probe)
    for slot in range(len(table.slots)):
        table.slots[slot, 0] = table.slots[slot, 1] = ABSENT  # Both, so that it is one fill.
    size, bitmap, checksum = 0, np.uint64(0), np.uint64(0)
    for i in range(len(elements)):
        element = elements[i]
        if put_new(table, element, 0) == ABSENT:
            probe.contents[np.uint64(size)] = element
            size += 1
            bitmap |= element_bit(element)
            checksum += mix(element)
    summary["size"], summary["bitmap"] = size, bitmap
    summary["fingerprint"] = np.int64(combine(size, checksum))


@bare_kernel
def load_signature(store: Store, probe: Probe) -> None:
    """Work out the band keys of the loaded set. In lean mode its signature then replaces it."""
    summary, signature = probe.summary[0], probe.signature
    sign(store.permutations, probe.contents[: summary["size"]], signature)
    cut_into_bands(signature, store.rules.rows, probe.keys)
    if store.rules.lean and summary["size"]:
        summary["size"] = len(signature) // 4
        for word in range(summary["size"]):
            packed = 0
            for i in range(4):
                packed = packed << 16 | np.int64(signature[4 * word + i]) & 0xFFFF  # type: ignore[assignment]
            probe.contents[word] = packed


@bare_kernel
def load_held(store: Store, probe: Probe, number: int) -> None:
    """Take in a set of the store, with its band keys."""
    held = store.sets[number]
    contents = store.contents[held["start"] : held["start"] + held["size"]]
    if store.rules.lean:
        for word in range(len(contents)):
            probe.contents[word] = contents[word]
    else:
        load_elements(probe, contents)
    for band in range(len(probe.keys)):
        probe.keys[band] = store.buckets.entries[number, band, KEY]


@inlined
def element_bit(element: int) -> np.uint64:
    return np.uint64(1) << (mix(element) & np.uint64(63))


@inlined
def similarity(store: Store, probe: Probe, number: int, floor: float) -> float:
    """The similarity of a held set to the probe, or 0 as soon as it is sure to be below `floor`."""
    summary, held = probe.summary[0], store.sets[number]
    start, end = held["start"], held["start"] + held["size"]
    if store.rules.lean:
        return _agreement(probe.contents, store.contents[start:end])
    sizes = summary["size"] + held["size"]
    most_unshared = int(sizes * (1 - floor) / (1 + floor) + _ROUNDING)
    # Each bit that only one bitmap has stands for an element that only one set has (Sandes,
    # Teodoro and Melo, "Bitmap filter", 2017). That settles most small sets without reading them.
    if _count_bits(summary["bitmap"] ^ held["bitmap"]) > most_unshared:
        return 0.0
    fewest_shared = (sizes - most_unshared + 1) // 2
    if fewest_shared > min(summary["size"], held["size"]):
        return 0.0
    shared = _count_shared(probe, store.contents[start:end], fewest_shared)
    return float(shared / (sizes - shared))


@inlined
def _count_shared(probe: Probe, elements: Ints, fewest: int) -> int:
    """How many of these the probe has, or 0 as soon as it cannot be `fewest`."""
    table, shared = _table_in_use(probe), len(elements)
    for i in range(len(elements)):
        shared -= get(table, elements[i]) == ABSENT
        if shared < fewest:
            return 0
    return shared


@inlined
def _agreement(ours: Ints, theirs: Ints) -> float:
    agreed = 0
    for word in range(len(theirs)):
        difference = ours[word] ^ theirs[word]
        for i in range(4):
            agreed += difference >> 16 * i & 0xFFFF == 0
    return agreed / (4 * len(theirs))


@inlined
def _count_bits(bits: np.uint64) -> int:
    """The compiler knows this loop, and makes one instruction of it."""
    count = 0
    while bits:
        bits &= bits - np.uint64(1)
        count += 1
    return count


@inlined
def _slots_for(elements: int) -> int:
    """A sparse table while that fits the cache, and a denser one beyond."""
    return 2 + min(4 * elements, 4096 + 3 * elements // 2)


@inlined
def _table_in_use(probe: Probe) -> Table:
    return Table(probe.table.slots[: probe.summary[0]["slots"]], probe.table.size)
