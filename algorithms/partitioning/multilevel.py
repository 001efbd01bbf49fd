"""Multilevel partitioning by Mt-KaHyPar (Gottesbüren, Heuer, Maas, Sanders and Schlag 2024)."""

import functools
from typing import Any

import mtkahypar
import numpy as np

from algorithms.core.arrays import Floats, Int32s, Ints
from algorithms.partitioning.balancing import rebalance
from algorithms.partitioning.options import DEFAULT_IMBALANCE
from algorithms.partitioning.problem import Problem, size_limit
from algorithms.partitioning.solver import Request, Solution

_MOST_WEIGHT = 2**28  # The library adds weights up in 32 bits.
_MOST_FOR_FLOWS = 300_000
"""Vertices and edges. Refining by flows cuts a few percent less, in up to twice the time."""
_PRESETS = {
    # repeatable, with flows
    (True, True): mtkahypar.PresetType.DETERMINISTIC_QUALITY,
    (True, False): mtkahypar.PresetType.DETERMINISTIC,
    (False, True): mtkahypar.PresetType.QUALITY,
    (False, False): mtkahypar.PresetType.DEFAULT,
}


def solve(problem: Problem, request: Request) -> Solution:
    return Solution(multilevel(problem, request.rng))


def multilevel(problem: Problem, rng: np.random.Generator, *, repeatable: bool = True) -> Int32s:
    """A partition with a small cut, whatever the objective; balanced if there is no limit.

    Only the library's deterministic presets give the same answer twice. They take no seed, so the
    vertex numbers are rotated instead. The others take half the time.
    """
    n, (u, v, weights) = problem.graph.n, problem.edges
    turn = int(rng.integers(n))
    masses = _whole(problem.network.masses)
    preset = _PRESETS[repeatable, n + len(u) <= _MOST_FOR_FLOWS]
    context = _library().context_from_preset(preset)
    context.logging = False
    context.set_partitioning_parameters(problem.k, _imbalance(problem), mtkahypar.Objective.CUT)
    graph = _library().create_graph(
        context,
        n,
        len(u),
        list(zip(*(((ends + np.int64(turn)) % n).tolist() for ends in (u, v)), strict=True)),
        np.roll(masses, turn).tolist(),
        _whole(weights).tolist(),
    )
    parts = np.array(graph.partition(context).get_partition(), np.int32)
    return rebalance(problem, np.roll(parts, -turn))


@functools.cache
def _library() -> Any:
    return mtkahypar.initialize(1, print_warnings=False)


def _imbalance(problem: Problem) -> float:
    if not problem.bounded:
        return DEFAULT_IMBALANCE
    return max(problem.limit / size_limit(problem.graph, problem.k, 0) - 1, 0) + 1e-9


def _whole(weights: Floats) -> Ints:
    """Positive integers in about the same proportions."""
    total = weights.sum()
    if total > _MOST_WEIGHT or (weights % 1).any():
        weights = weights / total * _MOST_WEIGHT
    return np.maximum(np.rint(weights), 1).astype(np.int64)
