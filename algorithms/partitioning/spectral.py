"""Spectral partitioning (von Luxburg 2007 describes the variants), with no refinement after it.

Under a size limit k-means is balanced, and a bisection cuts as near the Fiedler vector's change of
sign as the limit allows. Only components above the limit are then embedded; the rest are packed.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csgraph

from algorithms.core.arrays import Floats, Int32s, Ints
from algorithms.graphs.spectrum import Spectrum, laplacian_spectrum
from algorithms.partitioning.balancing import pack, rebalance
from algorithms.partitioning.kmeans import kmeans
from algorithms.partitioning.options import METHODS
from algorithms.partitioning.problem import Problem, sums
from algorithms.partitioning.solver import Request, Solution, Solver

_MOST_COORDINATES = 2**28


class Clustering(NamedTuple):
    parts: Int32s
    converged: bool


_Variant: TypeAlias = Callable[[Problem, np.random.Generator], Clustering]


def _solve(cluster: _Variant, problem: Problem, request: Request) -> Solution:
    rng = request.rng
    parts, converged = (
        _by_component(problem, cluster, rng) if problem.bounded else cluster(problem, rng)
    )
    return Solution(rebalance(problem, parts), converged)


def _by_component(problem: Problem, cluster: _Variant, rng: np.random.Generator) -> Clustering:
    labels, sizes = _components(problem)
    heavy = sizes > problem.limit
    if heavy.all():
        return cluster(problem, rng)
    parts, converged = np.zeros(len(labels), np.int32), True
    inside = np.flatnonzero(heavy[labels])
    if len(inside):
        k = min(math.ceil(sizes[heavy].sum() / problem.limit), problem.k)
        parts[inside], converged = cluster(_within(problem, inside, k), rng)
    loads = sums(parts[inside], problem.network.masses[inside], problem.k)
    owners = np.zeros(len(sizes), np.int32)
    owners[~heavy] = pack(sizes[~heavy], loads)
    return Clustering(np.where(heavy[labels], parts, owners[labels]), converged)


def _embed_and_cluster(
    problem: Problem,
    rng: np.random.Generator,
    *,
    normalised: bool = False,
    generalised: bool = False,
    unit_rows: bool = False,
) -> Clustering:
    if problem.graph.n * problem.k > _MOST_COORDINATES:
        raise ValueError(
            f"{problem.k:,} eigenvectors of {problem.graph.n:,} vertices would take too much "
            "memory. Use the method fiedler or auto, or a smaller k."
        )
    spectrum = _spectrum(problem, problem.k, normalised or generalised, rng)
    points = np.ascontiguousarray(spectrum.vectors)
    if generalised:  # Lu = λDu is solved by D^-½ times the normalised Laplacian's vectors.
        _divide_rows(points, np.sqrt(problem.network.degrees))
    if unit_rows:
        _divide_rows(points, np.sqrt(np.einsum("ij,ij->i", points, points)))
    parts = kmeans(points, problem.network.masses, problem.k, problem.limit, rng)
    return Clustering(parts, spectrum.converged)


def _cluster_fiedler_vector(problem: Problem, rng: np.random.Generator) -> Clustering:
    values, converged = _fiedler_vector(problem, rng)
    parts = kmeans(values[:, None].copy(), problem.network.masses, problem.k, problem.limit, rng)
    return Clustering(parts, converged)


def _bisect(problem: Problem, rng: np.random.Generator) -> Clustering:
    n, low = problem.graph.n, problem.k // 2
    if not low:
        return Clustering(np.zeros(n, np.int32), converged=True)
    values, converged = _fiedler_vector(problem, rng)
    order, high = np.argsort(values, kind="stable"), problem.k - low
    below = np.cumsum(problem.network.masses[order])
    # Leave later bisections their share of the slack, or they would have no choice of cut.
    even = problem.total / problem.k
    cap = even + (problem.limit - even) / math.ceil(math.log2(problem.k))
    fewest = int(np.searchsorted(below, problem.total - high * cap)) + 1
    most = int(np.searchsorted(below, low * cap, side="right"))
    natural = int((values < 1).sum() if values[order[-1]] > 1 else (values < 0).sum())
    split = min(max(min(max(natural, fewest), most), low), n - high)
    parts = np.empty(n, np.int32)
    for side, k, first in ((order[:split], low, 0), (order[split:], high, low)):
        vertices = np.sort(side)
        half = _bisect(_within(problem, vertices, k), rng)
        parts[vertices], converged = half.parts + first, converged and half.converged
    return Clustering(parts, converged)


def _fiedler_vector(problem: Problem, rng: np.random.Generator) -> tuple[Floats, bool]:
    """That of the largest component, between -1 and 1. Each other one gets a value from 2 to 3."""
    labels, sizes = _components(problem)
    values = 2 + labels / len(sizes)
    largest = np.flatnonzero(labels == np.argmax(sizes))
    spectrum = _spectrum(_within(problem, largest, 2), 2, False, rng)
    values[largest] = spectrum.vectors[:, -1] * (len(largest) > 1)
    return values, spectrum.converged


def _spectrum(problem: Problem, count: int, normalised: bool, rng: np.random.Generator) -> Spectrum:
    seed = int(rng.integers(2**63))
    return laplacian_spectrum(problem.graph, count, normalised=normalised, seed=seed)


def _components(problem: Problem) -> tuple[Int32s, Floats]:
    _, labels = csgraph.connected_components(problem.graph.adjacency() > 0, directed=False)
    return labels, sums(labels, problem.network.masses)


def _within(problem: Problem, vertices: Ints, k: int) -> Problem:
    """The problem on these vertices, which are in ascending order."""
    graph = problem.graph if len(vertices) == problem.graph.n else problem.graph.subgraph(vertices)
    return Problem(graph, min(k, graph.n), problem.objective, problem.limit)


def _divide_rows(points: Floats, divisors: Floats) -> None:
    points /= np.where(divisors > 0, divisors, 1)[:, None]


def _solver(cluster: Callable[..., Clustering], **options: bool) -> Solver:
    return partial(_solve, partial(cluster, **options))


ng_jordan_weiss = _solver(_embed_and_cluster, normalised=True, unit_rows=True)
unnormalised = _solver(_embed_and_cluster)
generalised = _solver(_embed_and_cluster, generalised=True)
generalised_rows = _solver(_embed_and_cluster, generalised=True, unit_rows=True)
fiedler = _solver(_bisect)
fiedler_kmeans = _solver(_cluster_fiedler_vector)

VARIANTS = tuple(name for name, method in METHODS.items() if method.solver.startswith("spectral:"))
"""The names of the methods that are solved here."""
