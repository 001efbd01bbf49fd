"""Find the held sets that are similar to a probe: gather candidates, then check each once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints, Records
from algorithms.core.compiled import bare_kernel, inlined
from algorithms.core.prefetch import prefetch
from algorithms.similarity.lsh.buckets import KEY, NEXT, UInt32s, bucket_of, filter_bit, target
from algorithms.similarity.lsh.probe import Probe, load_held, new_probe, similarity
from algorithms.similarity.lsh.store import Store, total

HIT = np.dtype([("set", np.int64), ("origin", np.int64), ("similarity", np.float64)])

_CHAIN = np.dtype([(name, np.uint32) for name in ("band", "key", "bit", "link")])
_PROGRESS = np.dtype([(name, np.int64) for name in ("hits", "candidates", "effort")])
_CHECKS_AT_ONCE = 64
_SPARE_HITS = 16_384
_EFFORT_OF_A_CALL = 5_000
_UNLIMITED = 2**62


class Search(NamedTuple):
    """Working space, which lasts for one call into the index."""

    probe: Probe
    chains: Records
    """The chains that are still being followed."""
    met: UInt32s
    """The sets that were met along them, and wait to be checked."""
    hits: Records
    progress: Records
    """One record: hits written, candidates checked, and the steps that may still be taken."""


def new_search(store: Store, longest: int = 0, effort: int | None = None) -> Search:
    """Space to search for any held set, or for one of up to `longest` elements."""
    bands = len(store.buckets.heads)
    return Search(
        new_probe(store, max(longest, total(store, "longest"))),
        np.empty(bands, _CHAIN),
        np.empty(bands + _CHECKS_AT_ONCE, np.uint32),
        np.empty(5 * len(store.sets) // 4 + _SPARE_HITS, HIT),
        np.array([(0, 0, _UNLIMITED if effort is None else effort)], _PROGRESS),
    )


def hits_of(store: Store, search: Search, origins: Ints, floor: float) -> Iterator[Records]:
    """The sets that are similar to each of these held ones, in pieces, while effort lasts."""
    while len(origins) and not is_spent(search):
        search.progress["hits"] = 0
        search.progress["effort"] -= _EFFORT_OF_A_CALL
        origins = origins[_find_similar_to_held(store, search, origins, floor) :]
        yield search.hits[: search.progress["hits"][0]].copy()


def is_spent(search: Search) -> bool:
    """Whether the search ran out of effort, and so may have missed something."""
    return bool(search.progress["effort"][0] <= 0)


@bare_kernel
def find_similar(store: Store, search: Search, origin: int, floor: float) -> None:
    """Add a hit for each set but `origin` that shares a band with the probe and reaches `floor`.

    All chains advance together, and without branching, so that their cache misses overlap.
    """
    progress = search.progress[0]
    store.totals[0]["visit"] += 1
    chains = _start_chains(store, search)
    while chains and progress["effort"] > 0:
        met = 0
        while chains and met <= _CHECKS_AT_ONCE:
            progress["effort"] -= chains
            chains, met = _advance_chains(store, search, chains, met)
        for i in range(met):
            if search.met[i] != origin:
                _check(store, search, np.int64(search.met[i]), origin, floor)


@bare_kernel
def _find_similar_to_held(store: Store, search: Search, origins: Ints, floor: float) -> int:
    """Search for these sets in turn while hits and effort last, and say how many that was."""
    progress = search.progress[0]
    for done in range(len(origins)):
        if progress["hits"] + len(store.sets) > len(search.hits) or progress["effort"] <= 0:
            return done
        progress["effort"] -= store.sets[origins[done]]["size"]
        load_held(store, search.probe, origins[done])
        find_similar(store, search, origins[done], floor)
    return len(origins)


@inlined
def _start_chains(store: Store, search: Search) -> int:
    buckets, keys, count = store.buckets, search.probe.keys, 0
    for band in range(len(keys)):
        search.met[band] = buckets.heads[band, bucket_of(buckets, keys[band])]
    for band in range(len(keys)):
        chain, bit = search.chains[count], filter_bit(buckets, keys[band])
        chain["band"], chain["key"], chain["bit"] = band, keys[band], bit
        chain["link"] = search.met[band]
        count += search.met[band] & bit != 0
    return count


@inlined
def _advance_chains(store: Store, search: Search, chains: int, met: int) -> tuple[int, int]:
    """Take a step along each chain. Count the chains that go on, and the sets that were met."""
    entries, kept = store.buckets.entries, 0
    for i in range(chains):
        chain = search.chains[i]
        band, key, bit = chain["band"], chain["key"], chain["bit"]
        number = target(store.buckets, chain["link"])
        search.met[met] = number
        met += entries[number, band, KEY] == key
        link, onward = entries[number, band, NEXT], search.chains[kept]
        onward["band"], onward["key"], onward["bit"], onward["link"] = band, key, bit, link
        kept += link & bit != 0
        prefetch(entries[target(store.buckets, link)], band)
        prefetch(store.sets, number)
    return kept, met


@inlined
def _check(store: Store, search: Search, number: np.int64, origin: int, floor: float) -> None:
    held, progress, visit = store.sets[number], search.progress[0], store.totals[0]["visit"]
    if held["visit"] == visit or held["copies"] == 0:
        return
    held["visit"] = visit
    progress["candidates"] += 1
    progress["effort"] -= 1 + held["size"] // 4
    score = similarity(store, search.probe, int(number), floor)
    if score >= floor:
        hit = search.hits[progress["hits"]]
        hit["set"], hit["origin"], hit["similarity"] = number, origin, score
        progress["hits"] += 1
