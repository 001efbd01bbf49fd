import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from algorithms import Graph
from algorithms.samples.roads import road_graph


@pytest.mark.parametrize("vertices", [2, 3, 10, 4999])
def test_roads_join_every_junction_with_no_repeats(vertices):
    src, dst = road_graph(vertices, seed=1)
    graph = Graph.from_edges(src, dst)
    assert (graph.n, graph.m) == (vertices, len(src))
    assert connected_components(graph.adjacency())[0] == 1
    assert graph.degrees().max() <= 4


def test_the_seed_decides_the_roads():
    assert np.array_equal(road_graph(500, seed=1), road_graph(500, seed=1))
    assert not np.array_equal(road_graph(500, seed=1), road_graph(500, seed=2))
