"""Partitioning a graph again after it has changed, moving few vertices."""

import math
import time

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from algorithms.core.arrays import Int32s
from algorithms.partitioning.auto.annealing import anneal, usual_schedule
from algorithms.partitioning.auto.search import search
from algorithms.partitioning.balancing import complete
from algorithms.partitioning.problem import UNPLACED, Problem
from algorithms.partitioning.solver import Request, Solution

TOLERANCE = 0.05
"""How much worse than a fresh partition an updated one may score."""

_TOLLS = (0.5, 0.1, 0.02, 0.0)


def solve(problem: Problem, request: Request) -> Solution:
    """The method `auto`: a fresh search, or an update if there is a previous partition."""
    if request.previous is None:
        return Solution(search(problem, request.rng, request.deadline))
    return Solution(repartition(problem, request.previous, request.rng, request.deadline))


def repartition(
    problem: Problem, previous: Int32s, rng: np.random.Generator, deadline: float = math.inf
) -> Int32s:
    """Update `previous`, in which new vertices are UNPLACED, to within TOLERANCE of a fresh search.

    Moving a vertex costs a toll, which is lowered until the score is good enough. If it never is,
    the graph has changed its shape, and the fresh partition is taken.
    """
    now = time.monotonic()
    fresh = search(problem, rng, now + 0.8 * (deadline - now))
    overload, score = problem.rank(fresh)
    enough = (overload, score * (1 + TOLERANCE))
    homes = np.where(previous < problem.k, previous, np.int32(UNPLACED))
    parts = complete(problem, homes)
    for toll in _TOLLS:
        usual = usual_schedule(problem, parts, rng)
        schedule = usual._replace(toll=toll, heat=min(usual.heat, 0.1 / max(toll, 0.01)))
        refined = anneal(problem, parts, schedule, rng, homes=homes, deadline=deadline)
        parts = min(parts, refined, key=problem.rank)
        if problem.rank(parts) <= enough:
            return parts
    return fresh


def renumber(parts: Int32s, previous: Int32s, k: int) -> Int32s:
    """`parts`, numbered so that as many vertices as possible keep the number that they had.

    >>> renumber(np.array([0, 0, 1, 2]), np.array([2, 2, 0, UNPLACED]), 3).tolist()
    [2, 2, 0, 1]
    """
    known = (previous != UNPLACED) & (previous < k)
    kept = sparse.csr_array((np.ones(known.sum()), (parts[known], previous[known])), shape=(k, k))
    kept.data += 1
    # A spare column for each part makes a full matching possible without a dense matrix.
    choices = sparse.hstack([kept, sparse.eye_array(k)], format="csr")
    _, numbers = min_weight_full_bipartite_matching(choices, maximize=True)
    numbers[numbers >= k] = np.setdiff1d(np.arange(k), numbers)
    return np.asarray(numbers[parts], np.int32)
