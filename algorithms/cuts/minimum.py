"""The minimum cut of a graph into k parts, by any of the methods."""

from dataclasses import dataclass, replace

import numpy as np

from algorithms.arrays import Int32s, Ints
from algorithms.cuts import odds
from algorithms.cuts.collection import TIE
from algorithms.cuts.contraction import Rows, components, rows_of, singletons, strengths
from algorithms.cuts.exact import lightest_sides
from algorithms.cuts.forests import sparse_certificate
from algorithms.cuts.karger import Minor, Search, pruned
from algorithms.cuts.splitting import greedy_cut
from algorithms.cuts.trials import run_search
from algorithms.graph import Graph

METHODS = ("auto", "exact", "karger", "karger-stein")

_MISS = 1e-6
"""By default, the trials overlook any one minimum cut with at most this probability."""


@dataclass(frozen=True, eq=False)
class MinCut:
    method: str
    weight: float
    lower_bound: float
    """No cut into as many parts is lighter."""
    cuts: Int32s
    """A row for each distinct cut of this weight that was found: the part of each vertex."""
    truncated: bool = False
    """Whether the list of cuts reached its limit."""
    trials: int | None = None
    """How many were completed. None when no chance was involved."""
    success_probability: float | None = None
    """The least chance that those trials find any one given minimum cut."""
    timed_out: bool = False
    sparsified_edges: int | None = None

    @property
    def parts(self) -> Int32s:
        """The part of each vertex in the first cut. Vertex 0 is in part 0."""
        parts: Int32s = self.cuts[0]
        return parts

    @property
    def exact(self) -> bool:
        """Whether the weight is proven to be the minimum."""
        return self.weight <= self.lower_bound * TIE


def min_cut(
    graph: Graph,
    k: int = 2,
    *,
    method: str = "auto",
    trials: int | None = None,
    sparsify: bool = False,
    time_limit: float | None = 30.0,
    max_cuts: int | None = None,
    seed: int | None = None,
) -> MinCut:
    """The lightest set of edges whose removal leaves k parts.

    `auto` is `exact` for k = 2 and `karger-stein` otherwise. `time_limit` bounds the trials, in
    seconds. `max_cuts` is 1,000 by default, and fewer on a large graph.

    >>> ring = Graph.from_edges([0, 1, 2, 3, 4, 5], [1, 2, 3, 4, 5, 0])
    >>> min_cut(ring).weight
    2.0
    >>> len(min_cut(ring, method="karger-stein", seed=1).cuts)
    15
    """
    method = _checked(graph, k, method, trials=trials, time_limit=time_limit, max_cuts=max_cuts)
    most = max_cuts or min(max(20_000_000 // (graph.n + graph.m), 1), 1_000)
    rows = rows_of(graph)
    labels, count = components(rows)
    if count >= k:
        return MinCut(method, 0.0, 0.0, _in_order(_largest_apart(labels, k))[None])
    known = None if method == "exact" else _in_order(greedy_cut(rows, k))
    bound = float(strengths(rows).min()) if known is None else _weigh(graph, known[None])[0]
    if sparsify:  # One forest more than the bound, or heavier cuts would come to tie with it.
        rows = rows_of(sparse_certificate(graph, max(bound + rows.weights.min(), bound * 1.000001)))
    if known is None:
        result = _exact(rows, most)
    else:
        floor = _floor(rows, k, count)
        task = _Task(method, k, floor, most, trials, time_limit, seed)
        result = _lightest(graph, _contract_at_random(rows, task, known, bound))
    return replace(result, sparsified_edges=len(rows.neighbours) // 2 if sparsify else None)


@dataclass(frozen=True)
class _Task:
    method: str
    k: int
    floor: float
    most: int
    trials: int | None
    time_limit: float | None
    seed: int | None


def _checked(graph: Graph, k: int, method: str, **limits: float | None) -> str:
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, found {method!r}")
    if graph.n < 2:
        raise ValueError(f"a cut needs at least 2 vertices, and the graph has {graph.n}")
    if not 2 <= k <= graph.n:
        raise ValueError(f"k must be from 2 to the {graph.n:,} vertices of the graph, found {k:,}")
    if method == "exact" and k > 2:
        raise ValueError(f"the exact method cuts in 2 parts; for k = {k} use karger-stein")
    for name, limit in limits.items():
        if limit is not None and not limit > 0:
            raise ValueError(f"{name} must be above 0, found {limit}")
    if method == "exact" and limits["trials"]:
        raise ValueError("the exact method runs no trials; use karger or karger-stein")
    if method == "auto":
        return "karger-stein" if k > 2 or limits["trials"] else "exact"
    return method


def _exact(rows: Rows, most: int) -> MinCut:
    weight, labels = lightest_sides(rows)
    sides = np.arange(min(labels.max() + 1, most))
    inside = labels == sides[:, None]
    return MinCut(
        "exact", weight, weight, (inside != inside[:, :1]).astype(np.int32), len(sides) == most
    )


def _contract_at_random(rows: Rows, task: _Task, known: Int32s, bound: float) -> MinCut:
    """Karger's method runs as published. Karger–Stein is pruned by a `known` cut of weight `bound`."""
    minor = Minor(rows, singletons(rows.n))
    if task.method == "karger":
        plan, bound = odds.karger_plan(rows.n, task.k), np.inf
    else:
        while (smaller := pruned(minor, bound)).rows.n < minor.rows.n:
            minor = smaller
        plan = odds.karger_stein_plan(minor.rows.n, task.k)
    chance = plan.chance(task.k)
    trials = task.trials or odds.trials_for(_MISS, chance)
    search = Search(minor.rows, task.k, plan, task.floor, np.zeros(1, np.bool_))
    weight, cuts, completed = run_search(
        search, trials, bound, task.most, task.time_limit, task.seed
    )
    probability, full = odds.chance_in(completed, chance), len(cuts) == task.most
    return MinCut(
        task.method,
        weight,
        weight if completed and len(plan.sizes) == 1 else task.floor,
        np.array([cut[minor.groups] for cut in cuts] or [known]),
        truncated=full,
        trials=completed,
        success_probability=probability,
        timed_out=completed < trials and not (full and weight <= task.floor * TIE),
    )


def _floor(rows: Rows, k: int, count: int) -> float:
    """Each new part takes an edge, and in a connected graph each part has a minimum cut around it."""
    by_edges = float(np.sort(rows.weights)[: 2 * (k - count) : 2].sum())
    return max(by_edges, k * lightest_sides(rows).weight / 2) if count == 1 else by_edges


def _lightest(graph: Graph, result: MinCut) -> MinCut:
    """Weigh the cuts in the graph itself: sparsifying lightens those that are not minimal."""
    weights = np.array(_weigh(graph, result.cuts))
    lightest = float(weights.min())
    return replace(result, weight=lightest, cuts=result.cuts[weights <= lightest * TIE])


def _weigh(graph: Graph, cuts: Int32s) -> list[float]:
    u, v, w = graph.edges()
    return [float(w[parts[u] != parts[v]].sum()) for parts in cuts]


def _largest_apart(labels: Ints, k: int) -> Ints:
    """The k - 1 largest components are a part each, and all the others are the last."""
    rank = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))
    return np.minimum(rank, k - 1)[labels]


def _in_order(parts: Ints) -> Int32s:
    """Number the parts in order of first appearance."""
    _, first = np.unique(parts, return_index=True)
    return np.argsort(np.argsort(first)).astype(np.int32)[parts]
