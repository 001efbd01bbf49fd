"""The step that every edge takes: count the triangles it closes or opens, then sample it.

Counting first is from TRIÈST-IMPR and, for deletions, ThinkD (Shin et al., ECML PKDD 2018).
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Bools, Ints, UInt64s
from algorithms.compiled import bare_kernel
from algorithms.generator import random_below
from algorithms.table import ABSENT, get, home
from algorithms.triangles.adjacency import (
    Adjacency,
    new_vertex,
    pool_fits,
    prefetch_block,
    prefetch_unlink,
    vertex_room,
    widened,
)
from algorithms.triangles.ledger import Ledger, Odds, book, open_account, weight_of
from algorithms.triangles.prefetch import prefetch
from algorithms.triangles.reservoir import (
    Reservoir,
    draw_gap,
    draw_place,
    fill,
    slots_are_short,
    vacate,
)
from algorithms.triangles.wedges import Finder, find_wedges, prefetch_probes, slot_between

_RUN = 32


class Changes(NamedTuple):
    """Additions of edges that are not in the graph, and deletions of edges that are."""

    src: Ints
    dst: Ints
    delete: Bools
    watched: float
    """The chance that any one edge of the graph is among the changes at all."""
    noted: Bools
    """Set for each row whose edge joins the sample or is in a triangle found."""


class Forecast(NamedTuple):
    """What the next run of rows will probably touch. No result depends on its being right."""

    numbers: Ints
    """The vertex numbers of each row's ends, side by side."""
    victims: Ints
    generator: UInt64s


def new_forecast() -> Forecast:
    return Forecast(np.zeros(2 * _RUN, np.int64), np.zeros(_RUN, np.int64), np.zeros(1, np.uint64))


@bare_kernel
def apply_changes(
    reservoir: Reservoir,
    graph: Adjacency,
    ledger: Ledger,
    finder: Finder,
    forecast: Forecast,
    changes: Changes,
    start: int,
) -> int:
    """Apply rows from `start` on, and give the first one for which there is no room."""
    census, totals = reservoir.census[0], ledger.totals[0]
    for row in range(start, len(changes.src)):
        turn = (row - start) & (_RUN - 1)
        if turn == 0:
            _foresee_ends(forecast, graph, changes.src[row:][:_RUN], changes.dst[row:][:_RUN])
            _foresee_victims(forecast, reservoir, graph, ledger)
        u = _number(graph, changes.src[row], forecast.numbers[2 * turn])
        v = _number(graph, changes.dst[row], forecast.numbers[2 * turn + 1])
        if vertex_room(graph) < 2 or slots_are_short(reservoir) or not pool_fits(graph, u, v):
            return row

        held = u != ABSENT and v != ABSENT
        found = find_wedges(finder, graph, u, v) if held else 0
        odds = Odds(reservoir.capacity, census["span"], changes.watched)
        step = -weight_of(odds) if changes.delete[row] else weight_of(odds)
        if found:
            book(ledger, finder.wedges[:found], step, odds)
            for i in range(found):
                graph.vertices[finder.wedges[i]["apex"]]["count"] += step
            graph.vertices[u]["count"] += found * step
            graph.vertices[v]["count"] += found * step
        changes.noted[row] = found > 0

        if changes.delete[row]:
            totals["delete_weight"] = -step
            census["gaps"] += 1
            slot = slot_between(graph, u, v) if held else ABSENT
            if slot != ABSENT:
                vacate(reservoir, graph, slot)
            continue
        totals["add_weight"] = step
        inherits = census["gaps"] > 0
        slot = draw_gap(reservoir) if inherits else draw_place(reservoir)
        if slot != ABSENT:
            u = new_vertex(graph, changes.src[row]) if u == ABSENT else u
            v = new_vertex(graph, changes.dst[row]) if v == ABSENT else v
            fill(reservoir, graph, slot, u, v)
            if not inherits:
                open_account(ledger, slot)
            ledger.accounts[slot]["stake"] += found * step * (1 - changes.watched)
            changes.noted[row] = True
    return len(changes.src)


@bare_kernel
def _number(graph: Adjacency, key: int, likely: int) -> int:
    if likely != ABSENT:
        vertex = graph.vertices[np.uint64(likely)]
        if vertex["key"] == key and vertex["degree"]:
            return likely
    return get(graph.numbers, key)


@bare_kernel
def _foresee_ends(forecast: Forecast, graph: Adjacency, src: Ints, dst: Ints) -> None:
    """A vertex takes three loads, each hanging on the last. Make each for the whole run at once."""
    for turn in range(len(src)):
        forecast.numbers[2 * turn], forecast.numbers[2 * turn + 1] = src[turn], dst[turn]
    ends = forecast.numbers[: 2 * len(src)]
    for key in ends:
        prefetch(graph.numbers.slots, home(graph.numbers, key))
    for i in range(len(ends)):
        ends[i] = get(graph.numbers, ends[i])
        prefetch(graph.vertices, ends[i])
    for number in ends:
        prefetch_block(graph, number)
    for turn in range(len(src)):
        prefetch_probes(graph, max(0, ends[2 * turn]), max(0, ends[2 * turn + 1]))


@bare_kernel
def _foresee_victims(
    forecast: Forecast, reservoir: Reservoir, graph: Adjacency, ledger: Ledger
) -> None:
    """Do the same for the edges that the run will evict if it only adds."""
    span, ends, victims = reservoir.census[0]["span"], reservoir.ends, 0
    if span < reservoir.capacity:
        return
    forecast.generator[0] = reservoir.generator[0]
    for turn in range(_RUN):
        forecast.victims[victims] = place = random_below(forecast.generator, span + turn + 1)
        victims += place < reservoir.capacity
    for slot in forecast.victims[:victims]:
        prefetch(ledger.accounts, slot)
        prefetch(graph.vertices, ends[slot, 0])
        prefetch(graph.vertices, ends[slot, 1])
    for slot in forecast.victims[:victims]:
        for end in range(2):
            prefetch_unlink(graph, widened(ends[slot, end]), widened(ends[slot, 1 - end]))
