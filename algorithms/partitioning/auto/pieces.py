"""Well-cut pieces: sets of vertices with few edges leaving them for their size.

The ratio objectives are usually won by cutting k - 1 such pieces off a graph, and leaving the rest
as one part. They are found by max-flow quotient-cut improvement (Lang and Rao 2004), which gives
a subset of a set with a better ratio whenever there is one.
"""

import math
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from algorithms.core.arrays import Bools, Floats, Int32s, Ints, group_runs
from algorithms.partitioning.balancing import pack, rebalance
from algorithms.partitioning.problem import Problem, Scores, sums

_MOST_FLOW = 2**30  # SciPy's flows are 32-bit integers.
_MOST_STEPS = 20
_MOST_WORK = 30_000_000
"""Edges times depth: a few seconds. Large meshes and roads are beyond it."""


class Piece(NamedTuple):
    vertices: Ints
    size: float
    leaving: float


class _Remnant(NamedTuple):
    """Some vertices of a graph, and some of the edges among them."""

    vertices: Ints
    u: Ints
    v: Ints
    """The ends of each edge, as positions in `vertices`."""
    weights: Floats

    def keeping(self, kept: Bools) -> "_Remnant":
        position, inner = np.cumsum(kept) - 1, kept[self.u] & kept[self.v]
        u, v = position[self.u[inner]], position[self.v[inner]]
        return _Remnant(self.vertices[kept], u, v, self.weights[inner])


def find_pieces(problem: Problem, parts: Int32s, deadline: float = math.inf) -> Iterator[Piece]:
    """The components of each part, then those of their better subsets, and so on inwards."""
    u, v, weights = problem.edges
    inner = (parts[u] == parts[v]) & (weights > 0)
    ends = (u[inner].astype(np.int64), v[inner].astype(np.int64))
    remnant = _Remnant(np.arange(len(parts)), *ends, weights[inner])
    for _ in range(_MOST_STEPS):
        n = len(remnant.vertices)
        if not n:
            return
        edges = csr_array((remnant.weights, (remnant.u, remnant.v)), shape=(n, n))
        _, labels = csgraph.connected_components(edges, directed=False)
        masses = problem.network.masses[remnant.vertices]
        held = edges.sum(axis=0) + edges.sum(axis=1)
        outward = np.maximum(problem.network.degrees[remnant.vertices] - held, 0)
        sizes, leaving = np.bincount(labels, masses), np.bincount(labels, outward)
        order, offsets = group_runs(labels)
        members = np.split(remnant.vertices[order], offsets[1:-1])
        yield from map(Piece, members, sizes.tolist(), leaving.tolist())
        if time.monotonic() >= deadline or not 0 < _flow_work(edges, outward) <= _MOST_WORK:
            return
        supply = (
            masses * np.divide(leaving, sizes, out=np.zeros(len(sizes)), where=sizes > 0)[labels]
        )
        remnant = remnant.keeping(_congested(remnant, supply, outward))


def _flow_work(edges: csr_array, outward: Floats) -> float:
    """A measure of how long a flow would take, as it cannot be interrupted; 0 if none can leave."""
    exits = np.flatnonzero(outward)
    if not len(exits):
        return 0
    depths = csgraph.dijkstra(edges, directed=False, indices=exits, unweighted=True, min_only=True)
    return float((1 + depths[np.isfinite(depths)].max()) * (1 + edges.nnz))


def _congested(remnant: _Remnant, supply: Floats, outward: Floats) -> Bools:
    """The vertices whose `supply` cannot all flow out: the source side of a minimum cut."""
    n, scale = len(supply), _MOST_FLOW / outward.sum()
    source, sink, every = n, n + 1, np.arange(n)
    tails = np.concatenate([remnant.u, remnant.v, np.full(n, source), every])
    heads = np.concatenate([remnant.v, remnant.u, every, np.full(n, sink)])
    # Supplies round down and capacities up, so that only a strictly better subset is congested.
    through = np.ceil(np.minimum(remnant.weights * scale, _MOST_FLOW - 1))
    amounts = np.concatenate([through, through, np.floor(supply * scale), np.ceil(outward * scale)])
    capacities = csr_array((amounts.astype(np.int32), (tails, heads)), shape=(n + 2, n + 2))
    capacities.eliminate_zeros()
    residual = capacities - csgraph.maximum_flow(capacities, source, sink).flow
    reached = np.zeros(n + 2, np.bool_)
    reached[csgraph.breadth_first_order(residual > 0, source, return_predecessors=False)] = True
    return reached[:n]


def assemble(problem: Problem, found: Iterable[Piece], deadline: float = math.inf) -> Int32s | None:
    """The best partition seen that has k - 1 parts made of pieces, or None if they are too few."""
    pieces = [piece for piece in found if piece.size > 0]
    best, lowest = None, math.inf
    for chosen, owners in _choices(problem, pieces) if pieces else ():
        sizes = sums(owners, [piece.size for piece in chosen], problem.k)
        leaving = sums(owners, [piece.leaving for piece in chosen], problem.k)
        sizes[-1], leaving[-1] = problem.total - sizes.sum(), leaving.sum()
        score = Scores(sizes, leaving).of(problem.objective)
        if score <= lowest and sizes.min() > 0:
            best, lowest = (chosen, owners), score
        if time.monotonic() >= deadline:
            break
    if best is None:
        return None
    parts = np.full(problem.graph.n, problem.k - 1, np.int32)
    for piece, owner in zip(*best, strict=True):
        parts[piece.vertices] = owner
    return rebalance(problem, parts)


def _choices(problem: Problem, pieces: list[Piece]) -> Iterator[tuple[list[Piece], Int32s]]:
    """Disjoint pieces and the part of each, for each of a ladder of sizes that a part might have.

    Joining pieces never lowers a ratio cut, but it does make the smallest part larger.
    """
    sizes = np.array([piece.size for piece in pieces])
    leaving = np.array([piece.leaving for piece in pieces])
    small, join = problem.k - 1, problem.objective == "cut-per-smallest"
    ladder = np.geomspace(sizes.min(), max(problem.total / problem.k, sizes.min()), 80)
    for wanted in np.unique(np.rint(ladder / sizes.min())) * sizes.min():
        useful = np.minimum(sizes, wanted)
        chosen, missing = [], small * wanted
        order = np.lexsort((-useful, leaving / useful)).tolist()
        for piece in _disjoint(problem, map(pieces.__getitem__, order), problem.total - wanted):
            chosen.append(piece)
            missing -= min(piece.size, wanted)
            if len(chosen) >= small and (missing <= 0 or not join):
                yield chosen, pack(np.array([piece.size for piece in chosen]), np.zeros(small))
                break
        else:
            return


def _disjoint(problem: Problem, pieces: Iterable[Piece], room: float) -> Iterator[Piece]:
    taken = np.zeros(problem.graph.n, np.bool_)
    for piece in pieces:
        if piece.size <= room and not taken[piece.vertices].any():
            taken[piece.vertices] = True
            room -= piece.size
            yield piece
