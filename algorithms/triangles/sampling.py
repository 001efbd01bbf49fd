"""The step that every edge takes: count the triangles it closes or opens, then sample it.

Deletions use random pairing (Gemulla et al., VLDB 2006): a deleted edge leaves a gap, and a later
edge takes a random gap's place, in the sample or out of it. So the sample is always a uniform one
of `span` places, the most edges that the graph has ever had. Counting before sampling is from
TRIÈST-IMPR and, for deletions, ThinkD (Shin et al., ECML PKDD 2018).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Bools, Int32s, Ints, UInt64s
from algorithms.compiled import bare_kernel
from algorithms.generator import random_below
from algorithms.table import ABSENT, get, home
from algorithms.triangles.adjacency import (
    Adjacency,
    Records,
    common_neighbours,
    link,
    new_vertex,
    pool_fits,
    prefetch_block,
    slot_of,
    unlink,
    vertex_room,
)
from algorithms.triangles.colours import colour_of
from algorithms.triangles.prefetch import prefetch

TOTALS = np.dtype(
    [
        ("span", "i8"),
        ("gaps", "i8"),  # Deletions that no addition has made up for yet,
        ("vacant", "i8"),  # and how many of those were in the sample.
        ("found", "i8"),  # Triangles seen to close, less those seen to open.
        ("estimate", "f8"),
        ("variance", "f8"),
        ("lone_variance", "f8"),  # What the variance would be if triangles were independent.
        ("pressure", "f8"),  # The sum over all triangles found of what each adds to a stake.
        ("add_weight", "f8"),  # What a triangle counted for at the last addition,
        ("delete_weight", "f8"),  # and at the last deletion; 0 before the first.
    ]
)
STAKE, PRESSURE_ON_ENTRY = range(2)

_STAGE = 6


class Reservoir(NamedTuple):
    capacity: int
    ends: Int32s
    """The vertex numbers of each slot's edge; ABSENT in a vacant slot."""
    history: NDArray[np.float32]
    """For each slot, its STAKE (how much of the estimate hangs on its being in the sample) and the
    PRESSURE_ON_ENTRY. An edge that fills a vacancy inherits both, as it inherits the luck."""
    vacancies: Int32s
    totals: Records
    generator: UInt64s
    owned: Bools
    """For any three colours, whether such triangles are counted here."""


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
def apply_changes(reservoir: Reservoir, graph: Adjacency, changes: Changes, start: int) -> int:
    """Apply rows from `start` on, and give the first one for which there is no room."""
    for row in range(start, len(changes.src)):
        _look_ahead(graph, changes, row)
        u, v = get(graph.numbers, changes.src[row]), get(graph.numbers, changes.dst[row])
        if vertex_room(graph) < 2 or slots_are_short(reservoir) or not pool_fits(graph, u, v):
            return row
        held = u != ABSENT and v != ABSENT
        wedges = _owned_wedges(reservoir, graph, u, v) if held else 0
        stake = _count(reservoir, graph, u, v, wedges, changes, row) if wedges else 0.0
        slot = ABSENT
        if changes.delete[row]:
            reservoir.totals[0]["delete_weight"] = _weight(reservoir, changes.watched)
            reservoir.totals[0]["gaps"] += 1
            sampled = slot_of(graph, u, v) if held else ABSENT
            if sampled != ABSENT:
                _vacate(reservoir, graph, sampled)
        else:
            reservoir.totals[0]["add_weight"] = _weight(reservoir, changes.watched)
            slot = _draw_slot(reservoir)
        if slot != ABSENT:
            u = new_vertex(graph, changes.src[row]) if u == ABSENT else u
            v = new_vertex(graph, changes.dst[row]) if v == ABSENT else v
            _fill(reservoir, graph, slot, u, v)
            reservoir.history[slot, STAKE] += stake
        changes.noted[row] = slot != ABSENT or wedges > 0
    return len(changes.src)


@bare_kernel
def slots_are_short(reservoir: Reservoir) -> bool:
    slots = len(reservoir.ends)
    return bool(slots < reservoir.capacity and slots == reservoir.totals[0]["span"])


@bare_kernel
def vacate_all(reservoir: Reservoir, graph: Adjacency, slots: Ints) -> None:
    for slot in slots:
        _vacate(reservoir, graph, slot)


@bare_kernel
def _look_ahead(graph: Adjacency, changes: Changes, row: int) -> None:
    """Start on the three loads, each hanging on the last, that rows to come will need."""
    if row + 3 * _STAGE < len(changes.src):
        for keys in (changes.src, changes.dst):
            prefetch(graph.numbers.slots, home(graph.numbers, keys[row + 3 * _STAGE]))
            prefetch(graph.vertices, get(graph.numbers, keys[row + 2 * _STAGE]))
            prefetch_block(graph, get(graph.numbers, keys[row + _STAGE]))


@bare_kernel
def _owned_wedges(reservoir: Reservoir, graph: Adjacency, u: int, v: int) -> int:
    found, colours = common_neighbours(graph, u, v), len(reservoir.owned)
    if colours == 1 or found == 0:
        return found
    first = colour_of(graph.vertices[u]["key"], colours)
    second = colour_of(graph.vertices[v]["key"], colours)
    kept = 0
    for i in range(found):
        third = colour_of(graph.vertices[graph.wedges[i, 0]]["key"], colours)
        for column in range(3):
            graph.wedges[kept, column] = graph.wedges[i, column]
        kept += reservoir.owned[first, second, third]
    return kept


@bare_kernel
def _weight(reservoir: Reservoir, watched: float) -> float:
    """One over the chance that a triangle is found when its third edge arrives or leaves."""
    span, capacity = float(reservoir.totals[0]["span"]), float(reservoir.capacity)
    return max(1.0, span * (span - 1) / (capacity * (capacity - 1))) / watched**3


@bare_kernel
def _count(
    reservoir: Reservoir, graph: Adjacency, u: int, v: int, wedges: int, changes: Changes, row: int
) -> float:
    """Add the triangles found to the counts and the variance; give the edge's own stake in them.

    docs/triangles.md explains each term of the variance.
    """
    totals, history, watched = reservoir.totals[0], reservoir.history, changes.watched
    sign, weight = -1 if changes.delete[row] else 1, _weight(reservoir, watched)
    step, sampled = sign * weight, min(1.0, reservoir.capacity / totals["span"])
    stake, push = step * (1 - sampled * watched), step * (1 - sampled)
    stakes = entries = 0.0
    for i in range(wedges):
        graph.vertices[graph.wedges[i, 0]]["count"] += step
        for slot in (graph.wedges[i, 1], graph.wedges[i, 2]):
            stakes += history[slot, STAKE]
            entries += history[slot, PRESSURE_ON_ENTRY]
            history[slot, STAKE] += stake
    graph.vertices[u]["count"] += wedges * step
    graph.vertices[v]["count"] += wedges * step

    lone = wedges * weight * (weight - 1)
    shared = 2 * step * stakes + wedges * (wedges - 1) * weight**2 * (1 - watched)
    undone = 2 * wedges * stake**2 if sign < 0 else 0.0
    rivals = 2 * wedges * totals["pressure"] - entries + wedges * (wedges - 1) * push
    totals["variance"] += lone + shared + undone - 4 * step * rivals / reservoir.capacity
    totals["lone_variance"] += sign * lone
    totals["pressure"] += wedges * push
    totals["estimate"] += wedges * step
    totals["found"] += sign * wedges
    return wedges * step * (1 - watched)


@bare_kernel
def _draw_slot(reservoir: Reservoir) -> int:
    """The slot that a new edge is to take, or ABSENT if it stays out of the sample."""
    totals = reservoir.totals[0]
    if totals["gaps"]:
        gap = random_below(reservoir.generator, totals["gaps"])
        totals["gaps"] -= 1
        if gap >= totals["vacant"]:
            return ABSENT
        totals["vacant"] -= 1
        slot = int(reservoir.vacancies[gap])
        reservoir.vacancies[gap] = reservoir.vacancies[totals["vacant"]]
        return slot
    slot = int(totals["span"])
    totals["span"] += 1
    if slot < reservoir.capacity:
        reservoir.ends[slot, 0] = ABSENT
    else:
        slot = random_below(reservoir.generator, totals["span"])
        if slot >= reservoir.capacity:
            return ABSENT
    reservoir.history[slot, STAKE] = 0
    reservoir.history[slot, PRESSURE_ON_ENTRY] = totals["pressure"]
    return slot


@bare_kernel
def _fill(reservoir: Reservoir, graph: Adjacency, slot: int, u: int, v: int) -> None:
    """Link the new edge before unlinking the old, which might let go of a vertex they share."""
    for _ in range(2):
        link(graph, u, v, slot)
        u, v = v, u
    if reservoir.ends[slot, 0] != ABSENT:
        _unlink_ends(reservoir, graph, slot)
    reservoir.ends[slot, 0], reservoir.ends[slot, 1] = u, v


@bare_kernel
def _vacate(reservoir: Reservoir, graph: Adjacency, slot: int) -> None:
    _unlink_ends(reservoir, graph, slot)
    reservoir.ends[slot, 0] = reservoir.ends[slot, 1] = ABSENT
    reservoir.vacancies[reservoir.totals[0]["vacant"]] = slot
    reservoir.totals[0]["vacant"] += 1


@bare_kernel
def _unlink_ends(reservoir: Reservoir, graph: Adjacency, slot: int) -> None:
    for end in range(2):
        unlink(graph, reservoir.ends[slot, end], reservoir.ends[slot, 1 - end])
