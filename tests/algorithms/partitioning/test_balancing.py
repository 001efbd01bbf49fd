import numpy as np
import pytest

from algorithms.partitioning.balancing import complete, rebalance
from algorithms.partitioning.kmeans import _assign
from algorithms.partitioning.problem import UNPLACED, Problem
from tests.support import graphs


def plain_rebalance(adjacency, parts, k, limit):
    while (sizes := np.bincount(parts, minlength=k)).max() > limit:
        links = adjacency @ np.eye(k)[parts]
        _, vertex, target = min(
            (links[vertex, parts[vertex]] - links[vertex, target], vertex, target)
            for vertex in np.flatnonzero(sizes[parts] > limit)
            for target in np.flatnonzero(sizes < limit)
        )
        parts[vertex] = target
    return parts


@pytest.mark.parametrize("seed", range(10))
def test_rebalancing_always_makes_the_cheapest_move(seed):
    rng = np.random.default_rng(seed)
    graph = graphs.weighted(graphs.clique(24), rng.random(1000), seed)
    parts = rng.permutation(np.repeat([0, 1, 2, 3], [12, 8, 3, 1]))
    expected = plain_rebalance(graph.adjacency().toarray(), parts.copy(), 4, 6)
    assert rebalance(Problem(graph, 4, limit=6.0), parts).tolist() == expected.tolist()


def test_a_new_vertex_weighs_its_edges_by_the_room_in_each_part():
    parts = np.array([UNPLACED, 0, 0, 0, 1, 1], np.int32)
    assert complete(Problem(graphs.star(6), 2, limit=9.0), parts)[0] == 0  # 3 * 6 against 2 * 7
    assert complete(Problem(graphs.star(6), 2, limit=4.0), parts)[0] == 1  # 3 * 1 against 2 * 2


@pytest.mark.parametrize("seed", range(10))
def test_balanced_kmeans_serves_the_keenest_points_first(seed):
    rng = np.random.default_rng(seed)
    points, centres = rng.random((40, 3)), rng.random((4, 3))
    distances = np.linalg.norm(points[:, None] - centres, axis=2)
    expected = [None] * 40
    for point in sorted(range(40), key=lambda p: np.subtract(*np.sort(distances[p])[:2])):
        expected[point] = next(c for c in np.argsort(distances[point]) if expected.count(c) < 10)
    assert _assign(points, np.ones(40), centres, 10.0).tolist() == expected
