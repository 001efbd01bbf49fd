import igraph
import numpy as np
import pytest

from algorithms.samples.social import social_graph


@pytest.mark.parametrize("edges", [0, 1, 2, 50, 5000])
def test_graph_is_simple_connected_and_of_the_size_asked_for(edges):
    graph = igraph.Graph(np.column_stack(social_graph(edges, seed=3)).tolist())
    assert graph.ecount() == edges
    assert graph.is_simple()
    assert len(graph.connected_components()) <= 1


def test_graph_has_hubs_and_clustering():
    graph = igraph.Graph(np.column_stack(social_graph(50_000, seed=3)).tolist())
    assert graph.maxdegree() > 20 * np.median(graph.degree())
    assert graph.transitivity_avglocal_undirected() > 0.2


def test_seed_decides_the_graph_and_a_short_run_is_a_prefix():
    _, long = social_graph(2000, seed=1)
    assert np.array_equal(social_graph(500, seed=1)[1], long[:500])
    assert not np.array_equal(social_graph(2000, seed=2)[1], long)
