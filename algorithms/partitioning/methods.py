"""One entry point for every method of partitioning."""

import math
import pkgutil
import time
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from algorithms.core.arrays import Int32s
from algorithms.graphs.graph import Graph
from algorithms.graphs.numbering import by_first_vertex
from algorithms.graphs.spectrum import suggest_k
from algorithms.partitioning.auto.incremental import renumber
from algorithms.partitioning.balancing import pack, rebalance
from algorithms.partitioning.options import (
    DEFAULT_IMBALANCE,
    METHODS,
    JaBeJa,
    Method,
    Objective,
    check_choice,
)
from algorithms.partitioning.problem import UNPLACED, Problem, Scores, size_limit
from algorithms.partitioning.solver import Request, Round, Solution, Solver


@dataclass(frozen=True, eq=False)
class Partition(Scores):
    """The part of each vertex, with `sizes`, `cut`, `ratio_cut` and `cut_per_smallest`."""

    parts: Int32s
    imbalance: float
    limit: float
    """The imbalance allowed, and so the largest size. Both may be infinite."""
    moved: int
    """The vertices whose part is not their previous one."""
    converged: bool | None
    """Whether the eigensolver converged, for a spectral method."""
    rounds: list[Round]
    """The record of a Ja-Be-Ja run."""

    @property
    def k(self) -> int:
        return len(self.sizes)

    @property
    def balanced(self) -> bool:
        """Whether every part keeps to the limit. Only vertex weights can prevent that."""
        return bool(self.sizes.max() <= self.limit)


def partition(
    graph: Graph,
    k: int | Literal["auto"] = 2,
    *,
    method: str = "auto",
    objective: Objective = "cut",
    imbalance: float | None = None,
    time_limit: float | None = None,
    previous: ArrayLike | None = None,
    jabeja: JaBeJa | None = None,
    seed: int | None = None,
) -> Partition:
    """Split a graph into k parts, none empty and none above (1 + imbalance) * ceil(n / k).

    k: "auto" picks it by the eigengap.
    method: one of those in docs/partitioning.md.
    imbalance: by default 0 for `balanced-kmeans`, else 3% for `cut` and no limit for the ratios.
    time_limit: seconds for `auto` to search, or after which `jabeja` stops. Without one, a seed
        makes every method repeatable.
    previous: each vertex's earlier part, or -1. Parts keep their numbers, and `auto` moves few
        vertices.

    >>> two_triangles = Graph.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
    >>> found = partition(two_triangles, 2, seed=1)
    >>> found.parts.tolist(), found.cut, round(found.ratio_cut, 3)
    ([0, 0, 0, 1, 1, 1], 1.0, 0.667)
    """
    check_choice("method", method, tuple(METHODS))
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise ValueError(f"time_limit must be a number of seconds above 0, found {time_limit}")
    chosen = METHODS[method]
    solve = _solver_of(chosen)  # Before the clock starts, as a first import takes a while.
    deadline = time.monotonic() + (time_limit or math.inf)
    earlier = None if previous is None else _checked_previous(previous, graph.n)
    if imbalance is None:
        imbalance = _usual_imbalance(chosen, objective)
    problem = _pose(graph, suggest_k(graph) if k == "auto" else k, objective, imbalance)
    rng = np.random.default_rng(None if seed is None else seed % 2**64)

    if chosen.always_runs or (problem.k > 1 and graph.weights.any()):
        solution = solve(problem, Request(rng, deadline, earlier, jabeja or JaBeJa()))
    else:
        solution = Solution(pack(problem.network.masses, np.zeros(problem.k)))

    parts, moved = rebalance(problem, solution.parts), 0
    if earlier is None:
        parts = by_first_vertex(parts)
    else:
        parts = renumber(parts, earlier, problem.k)
        moved = int(np.count_nonzero((earlier != UNPLACED) & (earlier != parts)))
    scores, converged, rounds = problem.scores(parts), solution.converged, list(solution.rounds)
    return Partition(
        scores.sizes, scores.leaving, parts, imbalance, problem.limit, moved, converged, rounds
    )


def _solver_of(method: Method) -> Solver:
    solver: Solver = pkgutil.resolve_name(f"algorithms.partitioning.{method.solver}")
    return solver


def _usual_imbalance(method: Method, objective: Objective) -> float:
    if method.imbalance is not None:
        return method.imbalance
    return DEFAULT_IMBALANCE if objective == "cut" else math.inf


def _pose(graph: Graph, k: object, objective: Objective, imbalance: float) -> Problem:
    check_choice("objective", objective, get_args(Objective))
    if not graph.n:
        raise ValueError("the graph has no vertices to partition")
    if not isinstance(k, int | np.integer) or not 1 <= k <= graph.n:
        raise ValueError(f"k must be from 1 to the graph's {graph.n:,} vertices, found {k!r}")
    if not imbalance >= 0:
        raise ValueError(f"imbalance must be at least 0, found {imbalance}")
    if graph.vertex_weights is not None and not graph.vertex_weights.any():
        raise ValueError("every vertex weighs 0, so there is nothing to balance")
    problem = Problem(graph, int(k), objective, size_limit(graph, int(k), imbalance))
    if (heaviest := problem.network.masses.max()) > problem.limit:
        raise ValueError(
            f"a vertex weighs {heaviest:g}, but none of {k} parts may weigh over "
            f"{problem.limit:g}. Use a smaller k or a larger imbalance."
        )
    return problem


def _checked_previous(previous: ArrayLike, n: int) -> Int32s:
    parts = np.asarray(previous)
    whole = parts.shape == (n,) and parts.dtype.kind in "iu"
    if not whole or ((parts < UNPLACED) | (parts >= 2**31)).any():
        raise ValueError(f"previous must hold a part number, or -1, for each of {n:,} vertices")
    return parts.astype(np.int32)
