"""Making a partition lawful: every vertex placed, no part empty, and none above the limit."""

import heapq

import numpy as np

from algorithms.core.arrays import Floats, Int32s
from algorithms.core.compiled import bare_kernel, kernel
from algorithms.partitioning.problem import UNPLACED, Network, Problem, sums


def rebalance(problem: Problem, parts: Int32s) -> Int32s:
    """Move the vertices that add least to the cut, until the partition is lawful.

    This always succeeds without vertex weights. With them it is bin packing, and may not.
    """
    parts = _fill_empty_parts(problem, parts)
    sizes = problem.sizes(parts)
    if sizes.max() > problem.limit:
        _shed(problem.network, parts, sizes, problem.limit)
    return parts


def complete(problem: Problem, parts: Int32s) -> Int32s:
    """Place each UNPLACED vertex by the linear deterministic greedy rule, and rebalance.

    The rule (Stanton and Kliot 2012) picks the part with the most edges to the vertex, weighted by
    the room left in it.
    """
    parts, placed = parts.copy(), parts != UNPLACED
    sizes = sums(parts[placed], problem.network.masses[placed], problem.k)
    limit = min(problem.limit, problem.total)
    _place(problem.network, parts, sizes, limit, np.zeros(problem.k))
    return rebalance(problem, parts)


def pack(sizes: Floats, loads: Floats) -> Int32s:
    """A part for each of these items, the largest first into the lightest part so far.

    >>> pack(np.array([2.0, 5.0, 3.0]), np.zeros(2)).tolist()
    [1, 0, 1]
    """
    lightest = sorted(zip(loads.tolist(), range(len(loads)), strict=True))
    chosen = np.empty(len(sizes), np.int32)
    for item in np.argsort(-sizes, kind="stable").tolist():
        load, chosen[item] = lightest[0]
        heapq.heapreplace(lightest, (load + sizes[item], lightest[0][1]))
    return chosen


def _fill_empty_parts(problem: Problem, parts: Int32s) -> Int32s:
    parts = parts.astype(np.int32)
    empty = np.flatnonzero(np.bincount(parts, minlength=problem.k) == 0)
    if len(empty):
        order = np.argsort(-problem.network.degrees, kind="stable")
        _, anchors = np.unique(parts[order], return_index=True)
        parts[np.delete(order, anchors)[-len(empty) :]] = empty
    return parts


@bare_kernel
def _tally(network: Network, parts: Int32s, vertex: int, links: Floats) -> None:
    """Set `links` to the weight of the edges from `vertex` into each part."""
    for part in range(len(links)):
        links[part] = 0.0
    for entry in range(network.offsets[vertex], network.offsets[vertex + 1]):
        part = parts[network.neighbours[entry]]
        if part != UNPLACED:
            links[part] += network.weights[entry]


@bare_kernel
def _place(network: Network, parts: Int32s, sizes: Floats, limit: float, links: Floats) -> None:
    for vertex in range(len(parts)):
        if parts[vertex] == UNPLACED:
            _tally(network, parts, vertex, links)
            best, most = 0, (-1.0, 0.0)
            for part in range(len(sizes)):
                pull = (links[part] * max(limit - sizes[part], 0.0), -sizes[part])
                if pull > most:
                    best, most = part, pull
            parts[vertex] = best
            sizes[best] += network.masses[vertex]


@bare_kernel
def _cheapest_exit(
    network: Network, parts: Int32s, sizes: Floats, limit: float, vertex: int, links: Floats
) -> tuple[float, int]:
    """The least that moving `vertex` to a part with room adds to the cut, and that part."""
    _tally(network, parts, vertex, links)
    best, most = UNPLACED, (-np.inf, 0.0)
    for part in range(len(sizes)):
        if sizes[part] + network.masses[vertex] <= limit and (links[part], -sizes[part]) > most:
            best, most = part, (links[part], -sizes[part])
    return links[parts[vertex]] - most[0], best


@kernel
def _shed(network: Network, parts: Int32s, sizes: Floats, limit: float) -> None:
    links = np.zeros(len(sizes))
    # These are lower bounds on each vertex's loss, made exact when they reach the top of the heap.
    bounds = -network.degrees
    heap = [(bounds[v], v) for v in range(len(parts)) if sizes[parts[v]] > limit]
    heapq.heapify(heap)
    while heap:
        bound, vertex = heapq.heappop(heap)
        source, mass = parts[vertex], network.masses[vertex]
        if bound != bounds[vertex] or sizes[source] <= limit or mass == 0:
            continue
        bounds[vertex], target = _cheapest_exit(network, parts, sizes, limit, vertex, links)
        if target == UNPLACED:
            continue
        if bounds[vertex] > bound:
            heapq.heappush(heap, (bounds[vertex], vertex))
            continue
        parts[vertex] = target
        sizes[source] -= mass
        sizes[target] += mass
        for entry in range(network.offsets[vertex], network.offsets[vertex + 1]):
            neighbour: int = np.int64(network.neighbours[entry])  # type: ignore[assignment]
            if sizes[parts[neighbour]] > limit:
                bounds[neighbour] -= 2 * network.weights[entry]
                heapq.heappush(heap, (bounds[neighbour], neighbour))
