import functools
import itertools
import os

import igraph
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.cuts.forests import sparse_certificate
from algorithms.cuts.minimum import min_cut
from tests.support import graphs
from tests.support.graphs import every_awkward_graph, weighted

SHAPES = {
    "cycle": graphs.cycle,
    "ladder": lambda n: graphs.ladder(n // 2),
    "grid": lambda n: graphs.grid(3, n // 3),
    "star": graphs.star,
    "clique": graphs.clique,
    "barbell": lambda n: graphs.barbell(n // 2),
    "random": lambda n: graphs.random_graph(n, 0.6, seed=n),
}
SIZES = {2: 16, 3: 12, 4: 10}
"""For each k, a size above that which Karger–Stein enumerates."""


@functools.cache
def every_partition(n, k):
    """Each way to put n vertices in k parts, numbered in order of first appearance."""
    rows = [(0,)]
    for _ in range(n - 1):
        rows = [(*row, part) for row in rows for part in range(min(max(row) + 2, k))]
    return np.array([row for row in rows if max(row) == k - 1], np.int8)


def weights_of(graph, cuts):
    u, v, w = graph.edges()
    return (cuts[:, u] != cuts[:, v]) @ w


def as_set(cuts):
    return set(map(tuple, cuts.tolist()))


def brute_force(graph, k):
    cuts = every_partition(graph.n, k)
    weights = weights_of(graph, cuts)
    return pytest.approx(weights.min(), rel=1e-12), as_set(
        cuts[weights <= weights.min() * (1 + 1e-12)]
    )


@st.composite
def small_graphs(draw):
    n, chance, seed = draw(st.integers(4, 9)), draw(st.floats(0.2, 1)), draw(st.integers(0, 9999))
    choices = draw(st.sampled_from([(1,), (1, 2), (0, 1, 3), (0.1, 0.2, 0.3), (1e-9, 1, 1e9)]))
    return weighted(graphs.random_graph(n, chance, seed), choices, seed)


@pytest.mark.parametrize("sparsify", [False, True])
@pytest.mark.parametrize("choices", [(1,), (1, 2, 3, 5, 8), (0.2, 0.3, 0.5)])
@pytest.mark.parametrize("k", SIZES)
@pytest.mark.parametrize("shape", SHAPES)
def test_karger_stein_finds_the_very_cuts_of_brute_force(shape, k, choices, sparsify):
    graph = weighted(SHAPES[shape](SIZES[k]), choices)
    found = min_cut(graph, k, method="karger-stein", sparsify=sparsify, seed=1)
    assert (found.weight, as_set(found.cuts)) == brute_force(graph, k)
    assert len(found.cuts) == len(as_set(found.cuts))
    assert found.success_probability >= 1 - 1e-6


@pytest.mark.parametrize("method", ["karger", "karger-stein"])
def test_a_six_cycle_has_fifteen_minimum_cuts(method):
    found = min_cut(graphs.cycle(6), method=method, seed=3)
    assert (found.weight, len(found.cuts)) == (2, 15)


@every_awkward_graph(min_vertices=2)
@pytest.mark.parametrize("method", ["exact", "karger", "karger-stein"])
@pytest.mark.parametrize("sparsify", [False, True])
def test_every_method_cuts_awkward_graphs(graph, method, sparsify):
    found = min_cut(graph, method=method, sparsify=sparsify, seed=0)
    weight, cuts = brute_force(graph, 2)
    assert found.weight == weight
    assert as_set(found.cuts) <= cuts
    assert found.exact


@given(small_graphs(), st.integers(2, 4), st.booleans())
def test_any_small_graph_is_cut_as_by_brute_force(graph, k, sparsify):
    found = min_cut(graph, k, sparsify=sparsify, seed=0)
    weight, cuts = brute_force(graph, k)
    assert found.weight == weight
    assert as_set(found.cuts) <= cuts
    assert found.lower_bound <= found.weight * (1 + 1e-12)


@pytest.mark.parametrize("choices", [(1,), (1, 2), (1, 3, 20), (0.1, 0.2, 0.7)])
def test_the_exact_method_agrees_with_igraph(choices):
    for seed, size in itertools.product(range(40), (4, 7, 15)):
        graph = weighted(graphs.planted(3, size, 0.8, 1.2 / size**2, seed), choices, seed)
        u, v, w = graph.edges()
        expected = igraph.Graph(graph.n, np.column_stack([u, v])).mincut_value(capacity=w.tolist())
        found = min_cut(graph)
        assert [found.weight, *weights_of(graph, found.cuts)] == pytest.approx(
            [expected] * (1 + len(found.cuts))
        )


@given(small_graphs(), st.floats(0.1, 6), st.integers(2, 3))
def test_a_certificate_keeps_light_cuts_and_leaves_heavy_ones_heavy(graph, connectivity, k):
    sparse, cuts = sparse_certificate(graph, connectivity), every_partition(graph.n, k)
    before, after = weights_of(graph, cuts), weights_of(sparse, cuts)
    assert np.minimum(after, connectivity) == pytest.approx(np.minimum(before, connectivity))
    assert sparse.edges()[2].sum() <= connectivity * (graph.n - 1) * (1 + 1e-12)


def test_sparsifying_thins_a_dense_graph():
    found = min_cut(graphs.barbell(30), method="karger", sparsify=True, trials=200, seed=0)
    assert found.weight == 1
    assert found.sparsified_edges <= 2 * 59


def test_karger_picks_edges_by_weight_alone():
    # One contraction leaves the third vertex of a triangle alone.
    triangle = graphs.from_pairs([(1, 2), (0, 2), (0, 1)], weights=[1, 3, 6])
    runs = [min_cut(triangle, method="karger", trials=1, seed=seed) for seed in range(500)]
    shares = [np.mean([run.weight == weight for run in runs]) for weight in (9, 7, 4)]
    assert shares == pytest.approx([0.1, 0.3, 0.6], abs=0.06)


@pytest.mark.parametrize(("method", "trials"), [("karger", 200), ("karger-stein", 1)])
def test_trials_find_each_cut_at_least_as_often_as_they_claim(method, trials):
    # The bound is tight on a cycle.
    runs = [min_cut(graphs.cycle(24), method=method, trials=trials, seed=s) for s in range(30)]
    share = np.mean([len(run.cuts) for run in runs]) / (24 * 23 / 2)
    assert runs[0].success_probability - 0.03 <= share <= runs[0].success_probability + 0.1
    assert runs[0].trials == trials


def test_a_seed_gives_the_same_cuts_on_any_number_of_cores(monkeypatch):
    def cuts_on(cores, seed):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores), raising=False)
        return min_cut(graphs.cycle(30), trials=3, seed=seed).cuts.tolist()

    assert cuts_on(1, seed=5) == cuts_on(7, seed=5) != cuts_on(7, seed=6)


def test_a_search_that_runs_out_of_time_says_so_and_still_gives_a_cut():
    graph = graphs.random_graph(150, 0.3)
    found = min_cut(graph, 6, time_limit=0.05, seed=0)
    assert (found.timed_out, found.exact, found.success_probability) == (True, False, 0)
    assert len(set(found.parts)) == 6
    assert weights_of(graph, found.cuts)[0] == found.weight


def test_a_search_ends_once_it_has_enough_cuts_that_cannot_be_bettered():
    found = min_cut(graphs.path(500), 5, max_cuts=20, time_limit=None, seed=0)
    assert (found.weight, len(found.cuts)) == (4, 20)
    assert (found.exact, found.truncated, found.timed_out) == (True, True, False)


def test_components_are_parts_that_cost_nothing():
    graph = graphs.side_by_side(graphs.path(1), graphs.clique(4), graphs.path(2), graphs.cycle(5))
    assert np.bincount(min_cut(graph, 3).parts).tolist() == [3, 4, 5]
    assert [min_cut(graph, k, seed=0).weight for k in (4, 5, 6, 12)] == [0, 1, 3, 12]


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (0, {}, "at least 2 vertices"),
        (5, {"k": 1}, "from 2 to the 5 vertices"),
        (5, {"k": 6}, "from 2 to the 5 vertices"),
        (5, {"k": 3, "method": "exact"}, "use karger-stein"),
        (5, {"method": "exact", "trials": 3}, "runs no trials"),
        (5, {"method": "flow"}, "one of auto, exact"),
        (5, {"trials": 0}, "trials must be above 0"),
    ],
)
def test_an_impossible_request_is_explained(n, options, message):
    with pytest.raises(ValueError, match=message):
        min_cut(graphs.path(n), **options)
