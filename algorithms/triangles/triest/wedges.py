"""Finds the wedges that an edge closes: the pairs of sampled edges that make it a triangle."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.core.arrays import Bools, Int32s, Ints, Records
from algorithms.core.compiled import bare_kernel
from algorithms.core.prefetch import prefetch
from algorithms.core.table import ABSENT, Table, get, home
from algorithms.triangles.colours import colour_of
from algorithms.triangles.triest.adjacency import (
    LONGEST_LIST,
    Adjacency,
    block,
    row_of,
    widened,
)

WEDGE = np.dtype([("apex", "u4"), ("first", "u4"), ("second", "u4")], align=True)
"""A common neighbour, and the slots of its two edges."""

_PREFETCHED_PROBES = 3
_MARKS = 8192
_LAST_BASE = 2**16 - 1 - LONGEST_LIST


class Finder(NamedTuple):
    wedges: Records
    """Where the wedges found are put."""
    marks: NDArray[np.uint16]
    """By the low bits of a vertex's number: its row in the list last marked, plus a base that
    rises with each list. So old marks need no clearing, and all of them fit the nearest cache."""
    base: Ints
    owned: Bools
    """For any three colours, whether such triangles are counted here."""


def finder_for(graph: Adjacency, owned: Bools) -> Finder:
    """A finder for the graph at its present size."""
    wedges = np.empty(len(graph.vertices) + LONGEST_LIST, WEDGE)
    return Finder(wedges, np.zeros(_MARKS, np.uint16), np.ones(1, np.int64), owned)


@bare_kernel
def find_wedges(finder: Finder, graph: Adjacency, u: int, v: int) -> int:
    """Fill in the wedges between two vertices that this shard owns, and give their number."""
    few, many = block(graph, u).slots, block(graph, v).slots
    larger = v if len(many) >= len(few) else u
    if larger == u:
        few, many = many, few
    if len(few) == 0:
        return 0
    if len(many) > LONGEST_LIST:
        found = _probe(finder, few, block(graph, larger))
    else:
        found = _match(finder, few, many)
    return _keep_owned(finder, graph, u, v, found) if len(finder.owned) > 1 else found


@bare_kernel
def prefetch_probes(graph: Adjacency, u: int, v: int) -> None:
    """If one of two vertices is a hub, start to load the rows that will be looked up in it."""
    if graph.vertices[u]["rows"] > graph.vertices[v]["rows"]:
        u, v = v, u
    if graph.vertices[v]["rows"] > LONGEST_LIST:
        hub, start = block(graph, v), graph.vertices[u]["start"]
        last = max(0, graph.vertices[u]["degree"] - 1)
        prefetch(hub.slots, home(hub, u))
        for row in range(_PREFETCHED_PROBES):
            prefetch(hub.slots, home(hub, widened(graph.pool[start + min(row, last), 0])))


@bare_kernel
def slot_between(graph: Adjacency, u: int, v: int) -> int:
    """The slot of the edge between two vertices, or ABSENT."""
    listed = block(graph, u).slots
    if len(listed) > LONGEST_LIST:
        return widened(get(block(graph, u), v))
    row = row_of(listed, v)
    return ABSENT if row == ABSENT else widened(listed[row, 1])


@bare_kernel
def _probe(finder: Finder, few: Int32s, hub: Table) -> int:
    found = 0
    for row in range(len(few)):
        if few[row, 1] != ABSENT:
            slot = get(hub, widened(few[row, 0]))
            if slot != ABSENT:
                wedge = finder.wedges[found]
                wedge["apex"], wedge["first"], wedge["second"] = few[row, 0], few[row, 1], slot
                found += 1
    return found


@bare_kernel
def _match(finder: Finder, few: Int32s, many: Int32s) -> int:
    """Mark one list and scan the other. Noting every row and keeping some avoids a branch."""
    marks, wedges = finder.marks, finder.wedges
    if finder.base[0] > _LAST_BASE:
        finder.base[0] = 1
        marks[:] = 0
    base, suspects, found = finder.base[0], 0, 0
    finder.base[0] += len(few)
    for row in range(len(few)):
        marks[few[row, 0] & (_MARKS - 1)] = base + row
    for row in range(len(many)):
        wedges[np.uint64(suspects)]["first"] = row
        suspects += marks[many[row, 0] & (_MARKS - 1)] >= base
    for i in range(suspects):
        apex, slot = many[wedges[i]["first"], 0], many[wedges[i]["first"], 1]
        row = marks[apex & (_MARKS - 1)] - base
        if few[np.uint64(row), 0] != apex:
            row = row_of(few, widened(apex))
        if row != ABSENT:
            wedge = wedges[np.uint64(found)]
            wedge["apex"], wedge["first"], wedge["second"] = apex, slot, few[np.uint64(row), 1]
            found += 1
    return found


@bare_kernel
def _keep_owned(finder: Finder, graph: Adjacency, u: int, v: int, found: int) -> int:
    colours, kept = len(finder.owned), 0
    first = colour_of(graph.vertices[u]["key"], colours)
    second = colour_of(graph.vertices[v]["key"], colours)
    for i in range(found):
        third = colour_of(graph.vertices[finder.wedges[i]["apex"]]["key"], colours)
        finder.wedges[kept] = finder.wedges[i]
        kept += finder.owned[first, second, third]
    return kept
