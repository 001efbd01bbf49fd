import itertools
import math

import numpy as np
import pytest

from algorithms import Graph, partition
from algorithms.partitioning.auto.incremental import renumber
from algorithms.partitioning.placement import Placement
from algorithms.samples.roads import road_graph
from algorithms.samples.social import social_graph
from tests.support import graphs


@pytest.mark.parametrize("edges", [road_graph(3000, seed=1), social_graph(10_000, seed=1)])
def test_one_percent_more_edges_move_few_vertices_and_cut_little_more(edges):
    shuffled = np.random.default_rng(1).permutation(np.column_stack(edges))
    graph = Graph.from_edges(*shuffled.T)
    before = partition(Graph.from_edges(*shuffled[graph.m // 100 :].T, n=graph.n), 4, seed=1)
    after = partition(graph, 4, previous=before.parts, seed=1)
    assert after.moved == np.count_nonzero(after.parts != before.parts) < 0.05 * graph.n
    assert after.cut <= 1.05 * partition(graph, 4, seed=1).cut


def test_a_partition_that_no_longer_suits_is_given_up():
    graph = graphs.planted(2, 30, 0.5, 0)
    assert partition(graph, 2, previous=np.arange(60) % 2, seed=1).cut == 0


@pytest.mark.parametrize("method", ["auto", "multilevel", "spectral"])
def test_parts_keep_their_numbers_and_new_vertices_are_not_moves(method):
    previous = [2] * 9 + [-1] + [0] * 10 + [1] * 10
    found = partition(graphs.planted(3, 10, 1, 0.02), 3, method=method, previous=previous, seed=1)
    assert (found.parts.tolist(), found.moved) == ([2] * 10 + [0] * 10 + [1] * 10, 0)


@pytest.mark.parametrize("k", [2, 6])
def test_k_may_change_between_runs(k):
    found = partition(graphs.cycle(24), k, previous=np.arange(24) // 6, seed=1)
    assert (found.cut, found.sizes.tolist()) == (k, [24 // k] * k)


@pytest.mark.parametrize("seed", range(10))
def test_renumbering_keeps_as_many_as_any_numbering(seed):
    rng = np.random.default_rng(seed)
    parts, previous = rng.permutation(np.arange(12) % 4), rng.integers(-1, 5, 12)
    most = max((np.array(p)[parts] == previous).sum() for p in itertools.permutations(range(4)))
    renumbered = renumber(parts, previous, 4)
    assert (renumbered == previous).sum() == most
    assert len(set(zip(parts, renumbered, strict=True))) == len(set(renumbered)) == 4


def three_parts(memory=None):
    return Placement(np.arange(6), np.arange(6, dtype=np.int32) % 3, np.full(3, 2.0), 0.1, memory)


@pytest.mark.parametrize("step", [1, 7, 300])
def test_arrivals_are_placed_alike_however_they_are_batched_and_saved(step):
    edges = np.random.default_rng(1).integers(-50, 100, (300, 2))
    known = {vertex: vertex % 3 for vertex in range(6)}
    for u, v in edges.tolist():
        for vertex, other in ((u, v), (v, u)):
            if vertex not in known and u != v:
                sizes = np.bincount(list(known.values()))
                limit = 1.1 * math.ceil((len(known) + 1) / 3)
                fits = other in known and sizes[known[other]] + 1 <= limit
                known[vertex] = known[other] if fits else sizes.argmin()

    placement = three_parts()
    for start in range(0, 300, step):
        placement.update(*edges[start : start + step].T)
        placement = Placement.restore(placement.save())
    assert placement.parts(np.array(list(known))).tolist() == list(known.values())


def test_arrivals_stop_at_the_memory_limit():
    placement = three_parts(memory=5000)
    for start in range(10, 2000, 10):
        placement.update(np.arange(start, start + 10), np.zeros(10, np.int64))
    assert 0 < placement.nbytes <= 5000
    assert (placement.parts(np.array([10, 1999])) >= 0).tolist() == [True, False]
