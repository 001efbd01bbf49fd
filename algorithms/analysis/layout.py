"""Places for a graph's vertices in the plane, in about linear time.

Pivot MDS (Brandes and Pich, 2006) unfolds each component. Then, as in LargeVis (Tang et al., 2016),
neighbours attract and random pairs repel, which draws communities apart.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from algorithms.analysis.structure import connected_components, members_of
from algorithms.core.arrays import Floats, Int32s, UInt64s
from algorithms.core.compiled import bare_kernel
from algorithms.core.generator import new_generator, random_below
from algorithms.graphs.graph import Graph

_PIVOTS = 20
_MOST_SWEEPS, _MOST_STEPS = 1_500, 30_000_000
_REPULSIONS = 4
_MARGIN = 1.2
_GROWTH = 0.6
"""A component's width is this power of its size. Above ½, large ones get more room a vertex."""


def layout(graph: Graph, seed: int = 0) -> Floats:
    """A row of x and y for each vertex. Components lie side by side, in areas that suit them."""
    adjacency, rng = graph.adjacency(), np.random.default_rng(seed)
    sweeps = min(_MOST_SWEEPS, _MOST_STEPS // max(graph.n, 1) + 1)
    components, places = members_of(connected_components(graph)), np.zeros((graph.n, 2))
    for members in components:
        if len(members) > 1:
            piece = adjacency[members][:, members]
            spots = _unfolded(piece, rng)
            offsets, neighbours = piece.indptr.astype(np.int32), piece.indices.astype(np.int32)
            _settle(offsets, neighbours, spots, sweeps, new_generator(seed))
            places[members] = _framed(spots) * len(members) ** _GROWTH
    sides = [len(members) ** _GROWTH + _MARGIN for members in components]
    for members, centre in zip(components, _shelves(sides), strict=True):
        places[members] += centre
    return places


def _unfolded(adjacency: csr_array, rng: np.random.Generator) -> Floats:
    n = adjacency.shape[0]
    pivots = rng.permutation(n)[:_PIVOTS]
    squares = csgraph.dijkstra(adjacency, indices=pivots, unweighted=True).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    places = squares @ np.linalg.eigh(squares.T @ squares)[1][:, :-3:-1]
    jitter = rng.normal(0, 0.05, (n, 2))  # Parts vertices that coincide.
    scaled: Floats = places / places.std() * n**0.25 + jitter
    return scaled


@bare_kernel
def _settle(
    offsets: Int32s, neighbours: Int32s, places: Floats, sweeps: int, generator: UInt64s
) -> None:
    for sweep in range(sweeps):
        rate = 0.5 * (1 - sweep / sweeps)
        for u in range(len(places)):
            v = neighbours[offsets[u] + random_below(generator, offsets[u + 1] - offsets[u])]
            pull = rate / (1 + _squared_distance(places, u, v))
            _approach(places, u, v, pull)
            _approach(places, v, u, pull)
            for _ in range(_REPULSIONS):
                other = random_below(generator, len(places))
                squared = _squared_distance(places, u, other)
                _approach(places, u, other, -2 * rate / ((0.05 + squared) * (1 + squared)))


@bare_kernel
def _squared_distance(places: Floats, u: int, v: int) -> float:
    return float((places[u, 0] - places[v, 0]) ** 2 + (places[u, 1] - places[v, 1]) ** 2)


@bare_kernel
def _approach(places: Floats, u: int, v: int, share: float) -> None:
    for axis in range(2):
        places[u, axis] += share * (places[v, axis] - places[u, axis])


def _framed(places: Floats) -> Floats:
    """Fitted into a unit square around the origin, with stragglers drawn in towards the rest."""
    centred = places - places.mean(axis=0)
    radii = np.linalg.norm(centred, axis=1, keepdims=True)
    reach = np.maximum(radii / (1.5 * np.quantile(radii, 0.9)), 1e-9)
    centred *= np.tanh(reach) / reach
    low, high = centred.min(axis=0), centred.max(axis=0)
    framed: Floats = (centred - (low + high) / 2) / (high - low).max()
    return framed


def _shelves(sides: list[float]) -> Iterator[tuple[float, float]]:
    """The centres of squares, largest first, stacked in columns from left to right."""
    height = max(sides[0], 0.8 * sum(side**2 for side in sides) ** 0.5) if sides else 0
    left = top = width = 0.0
    for side in sides:
        if top + side > height:
            left, top, width = left + width, 0.0, 0.0
        yield left + side / 2, -top - side / 2
        top, width = top + side, max(width, side)
