"""A partitioning problem, and how an answer to it is scored."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from algorithms.core.arrays import Floats, Int32s, Ints
from algorithms.graphs.graph import Graph
from algorithms.partitioning.options import Objective

UNPLACED = -1


class Network(NamedTuple):
    """A graph as kernels take it."""

    offsets: Ints
    neighbours: Int32s
    weights: Floats
    masses: Floats
    """What each vertex adds to the size of its part: its weight, or 1."""
    degrees: Floats
    """The total weight of each vertex's edges."""


@dataclass(frozen=True, eq=False)
class Scores:
    """The three objectives. A ratio is infinite if edges leave a part that weighs nothing."""

    sizes: Floats
    leaving: Floats
    """For each part, the weight of the edges with one end in it."""

    @property
    def cut(self) -> float:
        return float(self.leaving.sum() / 2)

    @property
    def ratio_cut(self) -> float:
        return sum(map(_ratio, self.leaving.tolist(), self.sizes.tolist()))

    @property
    def cut_per_smallest(self) -> float:
        return _ratio(self.cut, float(self.sizes.min()))

    def of(self, objective: Objective) -> float:
        if objective == "cut":
            return self.cut
        return self.ratio_cut if objective == "ratio-cut" else self.cut_per_smallest


class Rank(NamedTuple):
    """Orders answers: keeping to the limit comes before any score. Lower is better."""

    overload: float
    score: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Split `graph` into `k` parts, none empty and none larger than `limit`."""

    graph: Graph
    k: int
    objective: Objective = "cut"
    limit: float = math.inf

    @cached_property
    def network(self) -> Network:
        graph = self.graph
        degrees = graph.adjacency() @ np.ones(graph.n)
        # Numba would compile every kernel again for a read-only array.
        arrays = (graph.offsets, graph.neighbours, graph.weights, _masses(graph), degrees)
        return Network._make(np.require(array, requirements=["C", "W"]) for array in arrays)

    @cached_property
    def edges(self) -> tuple[Int32s, Int32s, Floats]:
        return self.graph.edges()

    @cached_property
    def total(self) -> float:
        return float(self.network.masses.sum())

    @property
    def bounded(self) -> bool:
        return self.limit < self.total

    def sizes(self, parts: Int32s) -> Floats:
        return sums(parts, self.network.masses, self.k)

    def scores(self, parts: Int32s) -> Scores:
        u, v, weights = self.edges
        cut = np.flatnonzero(parts[u] != parts[v])
        at_u, at_v = (sums(parts[ends[cut]], weights[cut], self.k) for ends in (u, v))
        return Scores(self.sizes(parts), at_u + at_v)

    def rank(self, parts: Int32s) -> Rank:
        scores = self.scores(parts)
        overload = np.maximum(scores.sizes - self.limit, 0).sum()
        return Rank(float(overload), scores.of(self.objective))


def size_limit(graph: Graph, k: int, imbalance: float) -> float:
    """The largest size allowed: (1 + imbalance) * ceil(n / k), rounded down.

    With vertex weights, n is their sum, and nothing is rounded unless they are whole numbers.

    >>> size_limit(Graph.from_edges([], [], n=399), 4, 0.03)
    103.0
    """
    masses = _masses(graph)
    whole, share = not (masses % 1).any(), masses.sum() / k
    limit = (1 + imbalance) * (np.ceil(share) if whole else share) * (1 + 1e-12)
    return float(np.floor(limit) if whole else limit)


def sums(groups: Int32s, weights: ArrayLike, count: int = 0) -> Floats:
    """The total weight in each group, of which there are at least `count`."""
    return np.bincount(groups, weights, count).astype(np.float64, copy=False)


def _masses(graph: Graph) -> Floats:
    return np.ones(graph.n) if graph.vertex_weights is None else graph.vertex_weights


def _ratio(weight: float, size: float) -> float:
    if weight == 0:
        return 0.0
    return weight / size if size else math.inf
