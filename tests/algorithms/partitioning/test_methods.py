import itertools
import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pytest

from algorithms import Graph, JaBeJa, partition
from algorithms.partitioning.options import METHODS, Method, Objective
from algorithms.partitioning.solver import Solution
from algorithms.samples.roads import road_graph
from tests.support import graphs

every_method = pytest.mark.parametrize("method", METHODS)
every_objective = pytest.mark.parametrize("objective", get_args(Objective))
SHORT = JaBeJa(rounds=60, delta=0.02)


def plain_scores(graph, parts):
    masses = np.ones(graph.n) if graph.vertex_weights is None else graph.vertex_weights
    sizes, leaving = dict.fromkeys(parts, 0), dict.fromkeys(parts, 0)
    for part, mass in zip(parts, masses, strict=True):
        sizes[part] += mass
    for u, v, weight in zip(*graph.edges(), strict=True):
        if parts[u] != parts[v]:
            leaving[parts[u]] += weight
            leaving[parts[v]] += weight
    cut = sum(leaving.values()) / 2
    ratio = sum(leaving[part] / sizes[part] for part in sizes)
    return {"cut": cut, "ratio-cut": ratio, "cut-per-smallest": cut / min(sizes.values())}


def assert_lawful(graph, found, k, limit):
    assert set(found.parts.tolist()) == set(range(k))
    assert found.sizes.tolist() == np.bincount(found.parts, graph.vertex_weights).tolist()
    assert found.sizes.max() <= limit
    for objective, score in plain_scores(graph, found.parts.tolist()).items():
        assert found.of(objective) == pytest.approx(score)


@every_method
@graphs.every_awkward_graph(min_vertices=1)
def test_every_method_gives_equal_parts_and_true_scores(graph, method):
    for k in {1, min(3, graph.n), graph.n}:
        found = partition(graph, k, method=method, imbalance=0, jabeja=SHORT, seed=1)
        assert_lawful(graph, found, k, math.ceil(graph.n / k))


@every_method
@graphs.every_awkward_graph(min_vertices=3)
def test_no_part_is_empty_without_a_limit(graph, method):
    found = partition(graph, 3, method=method, objective="cut-per-smallest", jabeja=SHORT, seed=1)
    assert_lawful(graph, found, 3, graph.n)


@every_method
def test_every_method_finds_planted_groups(method):
    links = [(19, 20), (39, 40), (59, 60)]
    chain = graphs.side_by_side(*(graphs.random_graph(20, 0.6, s) for s in range(4)), links=links)
    found = partition(chain, 4, method=method, seed=1)
    assert found.parts.tolist() == [v // 20 for v in range(80)]


@every_method
def test_edge_weights_decide_where_to_cut(method):
    ring = graphs.from_pairs([(v, (v + 1) % 8) for v in range(8)], weights=[9, 0.1, 9, 9] * 2)
    assert partition(ring, 2, method=method, seed=1).cut == pytest.approx(0.2)


@every_method
def test_vertex_weights_are_what_is_balanced(method):
    graph = replace(graphs.grid(8, 8), vertex_weights=np.repeat([3.0, 1.0], [16, 48]))
    found = partition(graph, 3, method=method, imbalance=0.1, jabeja=SHORT, seed=1)
    assert_lawful(graph, found, 3, 35)


@every_method
def test_a_seed_repeats_a_run(method):
    graph = Graph.from_edges(*road_graph(600, seed=1))
    first, again = (partition(graph, 5, method=method, jabeja=SHORT, seed=7) for _ in range(2))
    assert first.parts.tolist() == again.parts.tolist()


@every_method
def test_every_method_keeps_the_numbers_of_a_previous_partition(method):
    graph = graphs.side_by_side(graphs.clique(6), graphs.clique(6), links=[(0, 6)])
    found = partition(graph, 2, method=method, previous=[1] * 6 + [0] * 6, seed=1)
    assert (found.parts.tolist(), found.moved) == ([1] * 6 + [0] * 6, 0)


@every_method
def test_every_method_is_in_the_manual(method):
    manual = Path(__file__).parents[3] / "docs/partitioning.md"
    assert f"\n| `{method}` " in manual.read_text()


def test_a_new_method_is_a_solver_and_a_row(monkeypatch):
    def solve(problem, request):
        return Solution(np.arange(problem.graph.n, dtype=np.int32) % problem.k)

    monkeypatch.setitem(sys.modules, "algorithms.partitioning.deal", SimpleNamespace(solve=solve))
    monkeypatch.setitem(METHODS, "deal", Method("deal:solve", imbalance=0.5))
    found = partition(graphs.path(4), 2, method="deal")
    assert (found.parts.tolist(), found.cut, found.limit) == ([0, 1, 0, 1], 3, 3)


def test_the_table_of_methods_loads_no_solver():
    script = "import sys, algorithms.partitioning.options; print(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, env=environment)
    assert not {"numba", "scipy", "mtkahypar"} & set(loaded.split())


@every_objective
@pytest.mark.parametrize("seed", range(4))
def test_auto_matches_brute_force_on_small_graphs(objective, seed):
    graph = graphs.weighted(graphs.random_graph(8, 0.5, seed), seed=seed)
    limit = 3 if objective == "cut" else 8
    optimum = min(
        plain_scores(graph, parts)[objective]
        for parts in itertools.product([0], *[range(3)] * 7)
        if len(set(parts)) == 3 and max(map(parts.count, range(3))) <= limit
    )
    assert partition(graph, 3, objective=objective, seed=1).of(objective) == pytest.approx(optimum)


@every_objective
def test_a_timed_search_keeps_to_the_limit_and_scores_truly(objective):
    graph = graphs.weighted(graphs.grid(12, 12))
    found = partition(graph, 4, objective=objective, imbalance=0.5, time_limit=0.5, seed=1)
    assert_lawful(graph, found, 4, 54)


def test_even_no_time_gives_a_partition():
    assert_lawful(graphs.grid(9, 9), partition(graphs.grid(9, 9), 3, time_limit=1e-9), 3, 27)


def test_a_search_ends_once_nothing_is_cut():
    assert partition(graphs.AWKWARD["twin components"], 2, time_limit=86_400).cut == 0


def test_auto_cuts_a_grid_straight():
    assert partition(graphs.grid(24, 24), 4, imbalance=0, seed=1).cut == 48


def test_balanced_kmeans_is_hard_unless_given_an_imbalance():
    graph = graphs.side_by_side(graphs.clique(12), graphs.clique(8), links=[(0, 12)])
    assert partition(graph, method="balanced-kmeans").sizes.tolist() == [10, 10]
    assert partition(graph, method="balanced-kmeans", imbalance=0.2).sizes.tolist() == [12, 8]


def test_k_auto_follows_the_eigengap():
    assert partition(graphs.planted(5, 20, 0.7, 0.01), "auto", seed=1).k == 5


def test_weights_that_cannot_be_packed_are_reported():
    graph = replace(graphs.path(3), vertex_weights=np.full(3, 2.0))
    found = partition(graph, 2, imbalance=0, seed=1)
    assert (found.balanced, sorted(found.sizes)) == (False, [2, 4])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 0}, "k must be from 1 to the graph's 5 vertices, found 0"),
        ({"k": 6}, "k must be from 1 to the graph's 5 vertices, found 6"),
        ({"k": 2.5}, "k must be"),
        ({"method": "metis"}, "method must be one of auto, "),
        ({"objective": "size"}, "objective must be one of cut, "),
        ({"imbalance": math.nan}, "imbalance must be at least 0"),
        ({"time_limit": 0}, "time_limit must be"),
        ({"previous": [0, 1]}, "previous must hold a part number"),
        ({"graph": graphs.path(0)}, "no vertices"),
        ({"graph": Graph.from_edges([0], [1], vertex_weights=[0, 0])}, "nothing to balance"),
        ({"graph": Graph.from_edges([0], [1], vertex_weights=[9, 1])}, "a vertex weighs 9"),
    ],
)
def test_an_impossible_request_is_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        partition(**{"graph": graphs.path(5)} | arguments)


def test_the_multilevel_library_prints_nothing_and_repeats_across_processes():
    script = (
        "from algorithms import Graph, partition; from algorithms.samples.roads import road_graph;"
        "print(partition(Graph.from_edges(*road_graph(900, 1)), 7, seed=3).parts.tolist())"
    )
    here = partition(Graph.from_edges(*road_graph(900, 1)), 7, seed=3).parts.tolist()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment)
    assert (done.stdout.decode(), done.stderr) == (f"{here}\n", b"")
