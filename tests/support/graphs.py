"""Small graphs with known shapes, and the awkward ones that every solver runs over."""

import itertools

import numpy as np
import pytest

from algorithms.graphs.graph import Graph

REAL = [
    *("lesmis.graph", "netscience.mtx", "aggregated_US_air_traffic_network_undir.edg"),
    *("out.subelj_euroroad_euroroad", "out.opsahl-powergrid", "facebook_combined.txt.gz"),
    *("ca-GrQc.txt", "ca-HepTh.txt.gz", "ca-HepPh.txt.gz", "ca-AstroPh.txt.gz"),
    *("ca-CondMat.txt.gz", "Oregon-1.txt.gz", "soc-Epinions1.txt.gz", "CA-GrQc.txt.gz"),
    *("ego-twitter.edges.txt.gz", "3elt.graph", "add20.graph", "twitter.graph.gz"),
    *("example1.dat", "example2.dat", "CollegeMsg.txt.gz", "soc-sign-bitcoinotc.csv.gz"),
]
"""The graphs among the real data sets."""


def from_pairs(pairs, n=None, weights=None):
    src, dst = np.array(list(pairs), np.int64).reshape(-1, 2).T
    return Graph.from_edges(src, dst, weights, n=n)


def path(n):
    return from_pairs(itertools.pairwise(range(n)), n)


def cycle(n):
    return from_pairs((v, (v + 1) % n) for v in range(n))


def star(n):
    """Vertex 0, and n - 1 leaves."""
    return from_pairs((0, leaf) for leaf in range(1, n))


def clique(n):
    return from_pairs(itertools.combinations(range(n), 2), n)


def grid(rows, columns):
    at = np.arange(rows * columns).reshape(rows, columns)
    src = np.concatenate([at[:, :-1].ravel(), at[:-1].ravel()])
    dst = np.concatenate([at[:, 1:].ravel(), at[1:].ravel()])
    return Graph.from_edges(src, dst, n=rows * columns)


def ladder(rungs):
    return grid(rungs, 2)


def side_by_side(*graphs, links=()):
    """The graphs numbered one after another, and joined only by the pairs in `links`."""
    pairs, weights, n = list(links), [1.0] * len(links), 0
    for graph in graphs:
        u, v, w = graph.edges()
        pairs.extend(zip(u + n, v + n, strict=True))
        weights.extend(w)
        n += graph.n
    return from_pairs(pairs, n, weights)


def barbell(size):
    """Two cliques of this size, and one edge between them."""
    return side_by_side(clique(size), clique(size), links=[(size - 1, size)])


def planted(groups, size, inside, between, seed=0):
    """Vertex v is in group v // size. `inside` and `between` are the chances of an edge."""
    u, v = np.triu_indices(groups * size, 1)
    chance = np.where(u // size == v // size, inside, between)
    drawn = np.random.default_rng(seed).random(len(u)) < chance
    return Graph.from_edges(u[drawn], v[drawn], n=groups * size)


def random_graph(n, chance, seed=0):
    return planted(1, n, chance, 0, seed)


def weighted(graph, choices=(1, 2, 3, 5, 8), seed=0):
    """The same edges, each with a weight drawn from `choices`."""
    u, v, _ = graph.edges()
    return Graph.from_edges(u, v, np.random.default_rng(seed).choice(choices, len(u)), n=graph.n)


AWKWARD = {
    "empty": path(0),
    "one vertex": path(1),
    "one edge": path(2),
    "no edges": from_pairs([], 6),
    "isolated vertices": side_by_side(path(1), cycle(5), path(1), path(1)),
    "disconnected": side_by_side(clique(4), path(2), cycle(5)),
    "twin components": side_by_side(clique(4), clique(4)),
    "path": path(9),
    "cycle": cycle(8),
    "star": star(10),
    "clique": clique(7),
    "grid": grid(3, 4),
    "barbell": barbell(5),
    "weighted": weighted(random_graph(12, 0.5)),
    "fractional weights": weighted(ladder(5), (0.1, 0.2, 0.3, 0.7)),
    "zero weights": weighted(grid(3, 3), (0, 0, 1, 2)),
    "only zero weights": weighted(cycle(5), (0,)),
    "lopsided weights": weighted(clique(6), (1e-6, 1, 1e6)),
}


def every_awkward_graph(min_vertices=0):
    """Run a test once for each awkward graph that is large enough, as its argument `graph`."""
    graphs = {name: graph for name, graph in AWKWARD.items() if graph.n >= min_vertices}
    return pytest.mark.parametrize("graph", graphs.values(), ids=graphs.keys())
