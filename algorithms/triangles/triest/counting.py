"""The step that every edge takes: count the triangles it closes or opens, then sample it.

Counting first is from TRIÈST-IMPR and, for deletions, ThinkD (Shin et al., ECML PKDD 2018).
"""

from typing import NamedTuple

from algorithms.core.arrays import Bools, Ints, Records
from algorithms.core.compiled import bare_kernel
from algorithms.core.table import ABSENT
from algorithms.triangles.triest.adjacency import (
    Adjacency,
    new_vertex,
    pool_fits,
    vertex_room,
)
from algorithms.triangles.triest.prefetching import (
    RUN,
    Prefetcher,
    prefetch_ends,
    prefetch_evictions,
    vertex_number,
)
from algorithms.triangles.triest.reservoir import (
    Reservoir,
    draw_gap,
    draw_place,
    fill,
    slots_are_short,
    vacate,
)
from algorithms.triangles.triest.variance import Odds, VarianceState, book, open_account, weight_of
from algorithms.triangles.triest.wedges import Finder, find_wedges, slot_between


class Changes(NamedTuple):
    """Additions of edges that are not in the graph, and deletions of edges that are."""

    src: Ints
    dst: Ints
    delete: Bools
    watched: float
    """The chance that any one edge of the graph is among the changes at all."""
    noted: Bools
    """Set for each row whose edge joins the sample or is in a triangle found."""


@bare_kernel
def apply_changes(
    reservoir: Reservoir,
    graph: Adjacency,
    variance: VarianceState,
    finder: Finder,
    prefetcher: Prefetcher,
    changes: Changes,
    start: int,
) -> int:
    """Apply rows from `start` on, and give the first one for which there is no room."""
    for row in range(start, len(changes.src)):
        turn = (row - start) % RUN
        if turn == 0:
            prefetch_ends(prefetcher, graph, changes.src[row:][:RUN], changes.dst[row:][:RUN])
            prefetch_evictions(prefetcher, reservoir, graph, variance)
        u = vertex_number(graph, changes.src[row], prefetcher.numbers[2 * turn])
        v = vertex_number(graph, changes.dst[row], prefetcher.numbers[2 * turn + 1])
        if vertex_room(graph) < 2 or slots_are_short(reservoir) or not pool_fits(graph, u, v):
            return row

        odds = Odds(reservoir.capacity, reservoir.census[0]["span"], changes.watched)
        step = -weight_of(odds) if changes.delete[row] else weight_of(odds)
        found = 0 if u == ABSENT or v == ABSENT else find_wedges(finder, graph, u, v)
        if found:
            book(variance, finder.wedges[:found], step, odds)
            _credit_corners(graph, u, v, finder.wedges[:found], step)

        slot = ABSENT
        if step < 0:
            variance.totals[0]["delete_weight"] = -step
            _delete(reservoir, graph, u, v)
        else:
            variance.totals[0]["add_weight"] = step
            slot = _draw_slot(reservoir, variance)
        if slot != ABSENT:
            u = new_vertex(graph, changes.src[row]) if u == ABSENT else u
            v = new_vertex(graph, changes.dst[row]) if v == ABSENT else v
            fill(reservoir, graph, slot, u, v)
            # What this edge just closed hangs on its being watched, as does all it goes on to find.
            variance.accounts[slot]["stake"] += found * step * (1 - changes.watched)
        changes.noted[row] = found > 0 or slot != ABSENT
    return len(changes.src)


@bare_kernel
def _credit_corners(graph: Adjacency, u: int, v: int, wedges: Records, step: float) -> None:
    for i in range(len(wedges)):
        graph.vertices[wedges[i]["apex"]]["count"] += step
    graph.vertices[u]["count"] += len(wedges) * step
    graph.vertices[v]["count"] += len(wedges) * step


@bare_kernel
def _delete(reservoir: Reservoir, graph: Adjacency, u: int, v: int) -> None:
    reservoir.census[0]["gaps"] += 1
    slot = ABSENT if u == ABSENT or v == ABSENT else slot_between(graph, u, v)
    if slot != ABSENT:
        vacate(reservoir, graph, slot)


@bare_kernel
def _draw_slot(reservoir: Reservoir, variance: VarianceState) -> int:
    """The slot that a new edge is to take, or ABSENT if it stays out of the sample."""
    if reservoir.census[0]["gaps"]:
        return draw_gap(reservoir)
    slot = draw_place(reservoir)
    if slot != ABSENT:
        open_account(variance, slot)
    return slot
