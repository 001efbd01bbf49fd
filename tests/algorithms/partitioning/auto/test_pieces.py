import itertools

import numpy as np
import pytest

from algorithms import Graph, partition
from algorithms.partitioning.auto.pieces import find_pieces
from algorithms.partitioning.problem import Problem
from tests.support import graphs
from tests.support.datasets import dataset


def whiskered(*sizes):
    """A dense core of 60, with cliques of these sizes that each hang from it by one edge."""
    links = list(enumerate(60 + np.cumsum([0, *sizes[:-1]])))
    core = graphs.random_graph(60, 0.4)
    return graphs.side_by_side(core, *map(graphs.clique, sizes), links=links)


@pytest.mark.parametrize("seed", range(8))
def test_the_best_subset_of_a_part_is_among_its_pieces(seed):
    graph = graphs.weighted(graphs.random_graph(16, 0.25, seed), seed=seed)
    adjacency = graph.adjacency().toarray()

    def leaving(subset):
        return adjacency[subset].sum() - adjacency[np.ix_(subset, subset)].sum()

    subsets = (list(s) for size in range(1, 9) for s in itertools.combinations(range(8), size))
    pieces = list(find_pieces(Problem(graph, 2), np.arange(16) // 8))
    assert all(piece.leaving == leaving(piece.vertices) for piece in pieces)
    best = min(piece.leaving / piece.size for piece in pieces if piece.vertices[0] < 8)
    assert best == min(leaving(subset) / len(subset) for subset in subsets)


def test_ratio_cut_takes_the_largest_whiskers():
    found = partition(whiskered(4, 9, 5, 7), 3, objective="ratio-cut", seed=1)
    assert (sorted(found.sizes), found.cut) == ([7, 9, 69], 2)


def test_cut_per_smallest_joins_whiskers_into_one_part():
    found = partition(whiskered(10, 5, 5), 3, objective="cut-per-smallest", seed=1)
    assert (sorted(found.sizes), found.cut) == ([10, 10, 60], 3)


@pytest.mark.parametrize(
    ("objective", "best"), [("ratio-cut", 0.06275), ("cut-per-smallest", 0.0625)]
)
def test_a_real_graph_reaches_its_best_known_score(objective, best):
    _, ends = np.unique(np.loadtxt(dataset("graphs/ca-GrQc.txt"), np.int64), return_inverse=True)
    graph = Graph.from_edges(*ends.reshape(-1, 2).T)
    assert partition(graph, 2, objective=objective, seed=1).of(objective) <= best
