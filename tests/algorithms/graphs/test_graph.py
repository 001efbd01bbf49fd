import numpy as np
import pytest

from algorithms.graphs.graph import Graph


def test_a_repeat_keeps_its_first_weight_and_a_loop_is_dropped():
    graph = Graph.from_edges([2, 0, 1, 1], [0, 2, 1, 2], [5, 9, 4, 3])
    assert graph.adjacency().toarray().tolist() == [[0, 0, 5], [0, 0, 3], [5, 3, 0]]


def test_rows_are_sorted():
    graph = Graph.from_edges(*np.random.default_rng(0).integers(30, size=(2, 200)))
    assert all((np.diff(row) > 0).all() for row in np.split(graph.neighbours, graph.offsets[1:-1]))


def test_a_subgraph_is_numbered_in_the_order_given():
    graph = Graph.from_edges([0, 1, 2], [1, 2, 3], [1, 2, 3], vertex_weights=[4, 5, 6, 7])
    part = graph.subgraph([3, 0, 2])
    assert [column.tolist() for column in part.edges()] == [[0], [2], [3]]
    assert part.vertex_weights.tolist() == [7, 4, 6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0], [1, 2]), "dst has 2"),
        (([-1], [1]), "counted from 0"),
        (([0.5], [1]), "counted from 0"),
        (([0], [1], [-2]), "not negative"),
        (([0], [1], [float("nan")]), "finite"),
    ],
)
def test_bad_edges_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Graph.from_edges(*arguments)
