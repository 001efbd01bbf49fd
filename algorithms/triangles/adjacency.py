"""The sampled graph: its vertices, their local counts, and who neighbours whom.

Each vertex has a small `Table` from neighbour to reservoir slot, in a block of one shared pool. So
adding, removing or finding an edge takes constant time even at a hub, and a vertex's neighbours
lie together. A full block is abandoned for one twice its size, and when the pool runs out all
blocks are laid out afresh.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Bools, Floats, Int32s, Ints, grown
from algorithms.compiled import bare_kernel
from algorithms.table import ABSENT, Table, get, pop, put, reserve, room, table_of
from algorithms.triangles.prefetch import prefetch

Records: TypeAlias = NDArray[Any]

VERTEX = np.dtype(
    [("key", "i8"), ("count", "f8"), ("start", "i8"), ("rows", "i4"), ("degree", "i4")]
)
"""A vertex is held while it has a sampled edge or a count. A spare record's key is the number of
the next spare one."""

_CURSOR = np.dtype([("vertices", "i8"), ("spare", "i8"), ("pool", "i8")])
POOL_ROWS_PER_EDGE = 7
"""A fresh layout takes four; the others are for blocks to grow into."""

_SMALLEST_BLOCK = 2
_MARKS = 4096
_LOPSIDED = 6


class Adjacency(NamedTuple):
    numbers: Table
    """From a vertex's key to its place in `vertices`."""
    vertices: Records
    pool: Int32s
    cursor: Records
    """One record: how much of `vertices` and `pool` has been used, and the first spare vertex."""
    wedges: Int32s
    """Where `common_neighbours` puts its answer."""
    marks: Bools
    """Scratch for `common_neighbours`; all False between calls."""


def adjacency_of(keys: Ints, counts: Floats) -> Adjacency:
    """These vertices, numbered in order, with no edges."""
    vertices = np.zeros(len(keys), VERTEX)
    vertices["key"], vertices["count"] = keys, counts
    return Adjacency(
        table_of(keys),
        vertices,
        np.empty((0, 2), np.int32),
        np.array([(len(keys), ABSENT, 0)], _CURSOR),
        np.empty((0, 3), np.int32),
        np.zeros(_MARKS, np.bool_),
    )


def with_more_vertices(graph: Adjacency, limit: int) -> Adjacency:
    """The graph with room for two more vertices, and some to spare up to `limit`."""
    held = int(graph.numbers.size[0])
    limit = min(limit, held * 3 // 2 + 64)
    return graph._replace(
        numbers=reserve(graph.numbers, max(2, limit - held), limit),
        vertices=grown(graph.vertices, max(held + 2, limit), limit),
    )


def laid_out(graph: Adjacency, ends: Int32s, used: int) -> Adjacency:
    """The graph with fresh blocks for the edges in `ends[:used]`, and a pool for all of `ends`.

    The vertices must have their degrees already. A vacant slot's ends are ABSENT.
    """
    if len(graph.wedges) <= len(ends):
        graph = graph._replace(
            pool=np.empty((POOL_ROWS_PER_EDGE * len(ends) + 16, 2), np.int32),
            wedges=np.empty((len(ends) + 1, 3), np.int32),
        )
    _lay_out(graph, ends[:used])
    return graph


def held_vertices(graph: Adjacency) -> Ints:
    """The numbers of the vertices that have an edge or a count."""
    used = graph.vertices[: graph.cursor[0]["vertices"]]
    return np.flatnonzero((used["degree"] > 0) | (used["count"] != 0))


@bare_kernel
def vertex_room(graph: Adjacency) -> int:
    return int(min(room(graph.numbers), len(graph.vertices) - graph.numbers.size[0]))


@bare_kernel
def pool_fits(graph: Adjacency, u: int, v: int) -> bool:
    """Whether there is room to link two vertices, either of which may be ABSENT as yet."""
    wanted = _rows_wanted(graph, u) + _rows_wanted(graph, v)
    return bool(graph.cursor[0]["pool"] + wanted <= len(graph.pool))


@bare_kernel
def new_vertex(graph: Adjacency, key: int) -> int:
    cursor = graph.cursor[0]
    number = int(cursor["spare"])
    if number == ABSENT:
        number = int(cursor["vertices"])
        cursor["vertices"] += 1
    else:
        cursor["spare"] = graph.vertices[number]["key"]
    graph.vertices[number]["key"] = key
    put(graph.numbers, key, number)
    return number


@bare_kernel
def link(graph: Adjacency, u: int, v: int, slot: int) -> None:
    """Make v a neighbour of u."""
    rows = _rows_wanted(graph, u)
    if rows:
        old = _block(graph, u).slots
        _allot(graph, u, rows)
        for row in range(len(old)):
            if old[row, 1] != ABSENT:
                put(_block(graph, u), old[row, 0], old[row, 1])
    put(_block(graph, u), v, slot)


@bare_kernel
def unlink(graph: Adjacency, u: int, v: int) -> None:
    """Undo `link`, and let u go if nothing is left of it."""
    pop(_block(graph, u), v)
    vertex = graph.vertices[u]
    if vertex["degree"] == 0 and vertex["count"] == 0:
        _release(graph, u)


@bare_kernel
def forget(graph: Adjacency, numbers: Ints) -> None:
    """Let go of these vertices, which have no edges, and of their counts."""
    for number in numbers:
        graph.vertices[number]["count"] = 0
        _release(graph, number)


@bare_kernel
def _release(graph: Adjacency, number: int) -> None:
    vertex = graph.vertices[number]
    pop(graph.numbers, vertex["key"])
    vertex["key"], graph.cursor[0]["spare"] = graph.cursor[0]["spare"], number
    if vertex["rows"] > _SMALLEST_BLOCK:  # A small block stays for the record's next vertex.
        vertex["rows"] = 0


@bare_kernel
def slot_of(graph: Adjacency, u: int, v: int) -> int:
    """The slot of the edge between two vertices, or ABSENT."""
    return get(_block(graph, u), v) if graph.vertices[u]["degree"] else ABSENT


@bare_kernel
def common_neighbours(graph: Adjacency, u: int, v: int) -> int:
    """Fill `wedges` with each common neighbour and the slots of its two edges; give their number.

    The time is in proportion to the smaller block.
    """
    if graph.vertices[u]["rows"] > graph.vertices[v]["rows"]:
        u, v = v, u
    if graph.vertices[u]["degree"] == 0:
        return 0
    listed, probed, wedges = _block(graph, u), _block(graph, v), graph.wedges
    if len(probed.slots) < min(_LOPSIDED * len(listed.slots), _MARKS):
        listed, probed = probed, listed
        candidates = _marked_neighbours(graph.marks, probed.slots, listed.slots, wedges)
    else:
        candidates = _neighbours(listed.slots, wedges)
    found = 0
    for i in range(candidates):
        neighbour, slot = wedges[i, 0], wedges[i, 1]
        other = get(probed, neighbour)
        wedges[found, 0], wedges[found, 1], wedges[found, 2] = neighbour, slot, other
        found += other != ABSENT
    return found


@bare_kernel
def prefetch_block(graph: Adjacency, number: int) -> None:
    vertex = graph.vertices[max(number, 0)]
    prefetch(graph.pool, vertex["start"])
    prefetch(graph.pool, vertex["start"] + min(vertex["rows"], 9) - 1)


@bare_kernel
def _neighbours(rows: Int32s, wedges: Int32s) -> int:
    """List a block's entries. Writing every row and keeping some avoids a branch."""
    listed = 0
    for row in range(len(rows)):
        wedges[listed, 0], wedges[listed, 1] = rows[row, 0], rows[row, 1]
        listed += rows[row, 1] != ABSENT
    return listed


@bare_kernel
def _marked_neighbours(marks: Bools, few: Int32s, many: Int32s, wedges: Int32s) -> int:
    """List the entries of `many` that may be in `few`, going by the low bits of their numbers."""
    for row in range(len(few)):
        marks[few[row, 0] & (_MARKS - 1)] = True
    listed = 0
    for row in range(len(many)):
        wedges[listed, 0], wedges[listed, 1] = many[row, 0], many[row, 1]
        listed += marks[many[row, 0] & (_MARKS - 1)] & (many[row, 1] != ABSENT)
    for row in range(len(few)):
        marks[few[row, 0] & (_MARKS - 1)] = False
    return listed


@bare_kernel
def _block(graph: Adjacency, number: int) -> Table:
    start, rows = graph.vertices[number]["start"], graph.vertices[number]["rows"]
    return Table(graph.pool[start : start + rows], graph.vertices["degree"][number : number + 1])


@bare_kernel
def _rows_wanted(graph: Adjacency, number: int) -> int:
    """The size of the block that one more neighbour calls for, or 0 if the present one will do."""
    if number == ABSENT:
        return _SMALLEST_BLOCK
    vertex = graph.vertices[number]
    if 4 * (vertex["degree"] + 1) <= 3 * vertex["rows"]:
        return 0
    return int(max(_SMALLEST_BLOCK, 2 * vertex["rows"]))


@bare_kernel
def _allot(graph: Adjacency, number: int, rows: int) -> None:
    vertex, start = graph.vertices[number], graph.cursor[0]["pool"]
    vertex["start"], vertex["rows"], vertex["degree"] = start, rows, 0
    graph.cursor[0]["pool"] += rows
    for row in range(start, start + rows):
        graph.pool[row, 0] = graph.pool[row, 1] = ABSENT


@bare_kernel
def _lay_out(graph: Adjacency, ends: Int32s) -> None:
    graph.cursor[0]["pool"] = 0
    for number in range(graph.cursor[0]["vertices"]):
        _allot(graph, number, 2 * graph.vertices[number]["degree"])
    for slot in range(len(ends)):
        if ends[slot, 0] != ABSENT:
            put(_block(graph, ends[slot, 0]), ends[slot, 1], slot)
            put(_block(graph, ends[slot, 1]), ends[slot, 0], slot)
