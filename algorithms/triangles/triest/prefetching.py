"""Loads what the next run of edges will probably touch. No result depends on its being right.

An edge takes several cache misses, each hanging on the last. Making each of them for a whole run
at once lets the waits overlap, which nearly halves the time on a large graph.
"""

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints, UInt64s
from algorithms.core.compiled import bare_kernel
from algorithms.core.generator import random_below
from algorithms.core.prefetch import prefetch
from algorithms.core.table import ABSENT, get, home
from algorithms.triangles.triest.adjacency import (
    Adjacency,
    prefetch_block,
    prefetch_unlink,
    widened,
)
from algorithms.triangles.triest.reservoir import Reservoir
from algorithms.triangles.triest.variance import VarianceState
from algorithms.triangles.triest.wedges import prefetch_probes

RUN = 32


class Prefetcher(NamedTuple):
    numbers: Ints
    """The vertex numbers of each row's ends, side by side, as they were when the run began."""
    victims: Ints
    generator: UInt64s


def new_prefetcher() -> Prefetcher:
    return Prefetcher(np.zeros(2 * RUN, np.int64), np.zeros(RUN, np.int64), np.zeros(1, np.uint64))


@bare_kernel
def prefetch_ends(prefetcher: Prefetcher, graph: Adjacency, src: Ints, dst: Ints) -> None:
    for turn in range(len(src)):
        prefetcher.numbers[2 * turn], prefetcher.numbers[2 * turn + 1] = src[turn], dst[turn]
    ends = prefetcher.numbers[: 2 * len(src)]
    for key in ends:
        prefetch(graph.numbers.slots, home(graph.numbers, key))
        prefetch(graph.numbers.slots, home(graph.numbers, key) + 2)
    for i in range(len(ends)):
        ends[i] = get(graph.numbers, ends[i])
        prefetch(graph.vertices, ends[i])
    for number in ends:
        prefetch_block(graph, max(0, number))
    for turn in range(len(src)):
        prefetch_probes(graph, max(0, ends[2 * turn]), max(0, ends[2 * turn + 1]))


@bare_kernel
def prefetch_evictions(
    prefetcher: Prefetcher, reservoir: Reservoir, graph: Adjacency, variance: VarianceState
) -> None:
    """Make the run's draws early, supposing that it only adds. With no gaps, no slot is vacant."""
    span, ends, victims = reservoir.census[0]["span"], reservoir.ends, 0
    if span < reservoir.capacity or reservoir.census[0]["gaps"]:
        return
    prefetcher.generator[0] = reservoir.generator[0]
    for turn in range(RUN):
        prefetcher.victims[victims] = place = random_below(prefetcher.generator, span + turn + 1)
        victims += place < reservoir.capacity
    for slot in prefetcher.victims[:victims]:
        prefetch(variance.accounts, slot)
        prefetch(graph.vertices, ends[slot, 0])
        prefetch(graph.vertices, ends[slot, 1])
    for slot in prefetcher.victims[:victims]:
        for end in range(2):
            prefetch_unlink(graph, widened(ends[slot, end]), widened(ends[slot, 1 - end]))


@bare_kernel
def vertex_number(graph: Adjacency, key: int, prefetched: int) -> int:
    """A key's number, or ABSENT. The vertex may have come or gone since the prefetch."""
    if prefetched != ABSENT:
        vertex = graph.vertices[np.uint64(prefetched)]
        if vertex["key"] == key and vertex["degree"]:
            return prefetched
    return get(graph.numbers, key)
