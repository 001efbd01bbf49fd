"""The exact minimum cut into two parts.

Nagamochi, Ono and Ibaraki (1994), with the reductions of Padberg and Rinaldi (1990). The lightest
vertex of each contracted graph is a cut. Each pass then contracts edges that a lighter cut can do
without, until one vertex is left.
"""

from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Floats, Ints
from algorithms.core.compiled import bare_kernel
from algorithms.cuts.contraction import (
    NOWHERE,
    Csr,
    Vertex,
    contract,
    number_sets,
    singletons,
    strengths,
    unite,
)
from algorithms.cuts.forests import scan, unite_connected


class Sides(NamedTuple):
    """Disjoint sets of vertices, each of which is one side of a minimum cut."""

    weight: float
    labels: Ints
    """The set that each vertex is in, counted from 0, or NOWHERE."""


class _Pass(NamedTuple):
    strengths: Floats
    bound: float
    """The lightest cut so far."""
    forest: Ints
    merged: Bools
    """The tests on a vertex's strength hold only while it stands alone."""


def lightest_sides(csr: Csr) -> Sides:
    """The minimum cuts met in a connected graph of two or more vertices: at least one."""
    groups = singletons(csr.n)
    best = Sides(np.inf, groups)
    while csr.n > 1:
        totals = strengths(csr)
        if (lightest := float(totals.min())) < best.weight:
            tied = totals == lightest
            tied[-1] &= csr.n > 2 or not tied[0]  # The last two vertices are one and the same cut.
            best = Sides(lightest, np.where(tied, np.cumsum(tied) - 1, NOWHERE)[groups])
        labels = _needless_edges(csr, totals, best.weight)
        csr = contract(csr, labels, number_sets(labels))
        groups = labels[groups]
    return best


def _needless_edges(csr: Csr, totals: Floats, bound: float) -> Ints:
    """A forest whose sets can be contracted and still leave a cut below `bound` if there is one."""
    state = _Pass(totals, bound, singletons(csr.n), np.zeros(csr.n, np.bool_))
    _unite_dominant_edges(csr, state)
    _unite_across_triangles(csr, state, np.zeros(csr.n, np.bool_), np.zeros(csr.n))
    before = scan(csr, bound)
    # The last vertex scanned reaches the bound, unless rounding leaves it a hair short.
    reached = min(bound, float((before + csr.weights).max()))
    unite_connected(csr, before, reached, state.forest)
    return state.forest


@bare_kernel
def _merge(state: _Pass, u: int, v: Vertex) -> None:
    unite(state.forest, u, v)
    state.merged[u] = state.merged[v] = True


@bare_kernel
def _unite_dominant_edges(csr: Csr, state: _Pass) -> None:
    """A vertex with half its weight on one edge loses nothing by following that edge."""
    for u in range(len(state.forest)):
        for at in range(csr.offsets[u], csr.offsets[u + 1]):
            if not state.merged[u] and 2 * csr.weights[at] >= state.strengths[u]:
                _merge(state, u, np.int64(csr.neighbours[at]))


@bare_kernel
def _unite_across_triangles(csr: Csr, state: _Pass, tried: Bools, to_u: Floats) -> None:
    """Test edges by their common neighbours. Each vertex is tried once, so the time is linear."""
    for u in range(len(state.forest)):
        if tried[u]:
            continue
        tried[u] = True
        for at in range(csr.offsets[u], csr.offsets[u + 1]):
            to_u[csr.neighbours[at]] = csr.weights[at]
        for at in range(csr.offsets[u], csr.offsets[u + 1]):
            v = np.int64(csr.neighbours[at])
            if not tried[v] and _held_by_triangles(csr, state, to_u, u, v):
                _merge(state, u, v)
            tried[v] = True
        for at in range(csr.offsets[u], csr.offsets[u + 1]):
            to_u[csr.neighbours[at]] = 0.0


@bare_kernel
def _held_by_triangles(csr: Csr, state: _Pass, to_u: Floats, u: int, v: Vertex) -> bool:
    """Whether one triangle has half the weight of both u and v, or all of them carry the bound."""
    alone = not (state.merged[u] or state.merged[v])
    direct = flow = to_u[v]
    for at in range(csr.offsets[v], csr.offsets[v + 1]):
        from_u, from_v = to_u[csr.neighbours[at]], csr.weights[at]
        flow += min(from_u, from_v)
        holds_u = from_u > 0 and 2 * (direct + from_u) >= state.strengths[u]
        if alone and holds_u and 2 * (direct + from_v) >= state.strengths[v]:
            return True
    return bool(flow >= state.bound)
