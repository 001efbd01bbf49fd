import numpy as np
import pytest

from algorithms.analysis.structure import local_triangles, transitivity
from algorithms.graphs.graph import Graph
from streams.batches import concat
from streams.formats.files import Dataset
from streams.settings.reading import ReadSettings
from tests.support.datasets import dataset, truth
from tests.support.graphs import REAL


@pytest.mark.parametrize("name", REAL)
def test_every_real_graph_has_its_known_triangles_and_transitivity(name):
    source = Dataset([str(dataset(f"graphs/{name}"))], "edges", ReadSettings(), "default")
    edges, known = concat([batch for _, batch in source]), truth(f"graphs/{name}")
    ids, ends = np.unique([edges.src.keys, edges.dst.keys], return_inverse=True)
    graph = Graph.from_edges(*ends)
    triangles = local_triangles(graph)
    top = np.argsort(-triangles, kind="stable")[:5]
    assert np.column_stack([ids[top], triangles[top]]).tolist() == known["top5_local_triangles"]
    assert transitivity(graph, triangles) == pytest.approx(known["transitivity"], abs=1e-8)
