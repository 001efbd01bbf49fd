"""The exact minimum cut against igraph's, and what sampling costs the centralities."""

from collections.abc import Iterator

import igraph
import numpy as np

from algorithms.analysis.centrality import centralities, ranking
from algorithms.analysis.communities import louvain, modularity
from algorithms.analysis.structure import connected_components, core
from algorithms.cuts.minimum import min_cut
from algorithms.graphs.graph import Graph
from benchmarks.harness import Row, dataset, speedup

_SEEDS = range(5)


def run() -> Iterator[Row]:
    name, graph = _social_graph()
    dense = graph.subgraph(core(graph, 10))
    dense = dense.subgraph(np.flatnonzero(connected_components(dense) == 0))
    yield speedup(
        f"Exact min cut of the 10-core of {name}, against igraph",
        lambda: min_cut(dense).weight,
        _peer(dense).mincut_value,
        lambda ours, theirs: ours == theirs,
        at_least=50,
    )
    peer = _peer(graph)
    ours = [modularity(graph, louvain(graph, seed=seed)) for seed in _SEEDS]
    theirs = float(np.median([peer.community_multilevel().modularity for _ in _SEEDS]))
    ratios, detail = [q / theirs for q in ours], f"{np.median(ours):.4f} against {theirs:.4f}"
    yield Row(f"Modularity on {name}, against igraph's Louvain", ratios, detail=detail)
    yield from _sampling(name, graph)


def _sampling(name: str, graph: Graph) -> Iterator[Row]:
    exact = centralities(graph, samples=graph.n).scores
    runs = [centralities(graph, samples=128, seed=seed).scores for seed in _SEEDS]
    for measure in ("closeness", "betweenness"):
        best = ranking(exact[measure])[:10]
        found = [len(np.intersect1d(best, ranking(run[measure])[:10])) for run in runs]
        errors = [
            100 * float(np.abs(run[measure][best] / exact[measure][best] - 1).mean())
            for run in runs
        ]
        yield Row(f"Top 10 by {measure} on {name} from 128 samples: found", found, "of 10")
        yield Row(f"Top 10 by {measure} on {name} from 128 samples: mean error", errors, "%")


def _social_graph() -> tuple[str, Graph]:
    if path := dataset("graphs/facebook_combined.txt.gz"):
        return "facebook_combined", Graph.from_edges(*np.loadtxt(path, np.int64).T)
    rng, circles, size = np.random.default_rng(0), 20, 200
    inside = rng.integers(circles, size=100_000) * size + rng.integers(size, size=(2, 100_000))
    between = rng.integers(circles * size, size=(2, 100))
    return "generated circles of friends", Graph.from_edges(*np.hstack([inside, between]))


def _peer(graph: Graph) -> igraph.Graph:
    return igraph.Graph(graph.n, np.column_stack(graph.edges()[:2]))
