"""The graphs that the triangle benchmarks run on, and their exact counts."""

import gzip

import igraph
import numpy as np

from algorithms.core.arrays import Ints
from algorithms.samples.social import social_graph
from benchmarks.harness import dataset


def real_or_generated(file: str, edges: int) -> tuple[str, Ints]:
    """A name and two rows of ends: a data set's distinct edges in file order, or a stand-in's."""
    if not (path := dataset(f"graphs/{file}")):
        return f"{edges:,} generated edges", shuffled_social_graph(edges)
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        pairs = np.loadtxt(lines, np.int64, comments=("#", "%"), usecols=(0, 1))
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    _, first = np.unique(pairs.min(axis=1) << 32 | pairs.max(axis=1), return_index=True)
    return file.removeprefix("out.").split(".")[0], pairs[np.sort(first)].T.copy()


def shuffled_social_graph(edges: int, seed: int = 1) -> Ints:
    """In random order, so that neither the caches nor the sample gain from the order of growth."""
    order = np.random.default_rng(seed).permutation(edges)
    return np.array([ends[order] for ends in social_graph(edges, seed)])


def exact_triangles(ends: Ints) -> int:
    """igraph's count on distinct edges, from transitivity, as listing them all takes far more."""
    numbered = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    degrees = np.bincount(numbered.ravel())
    wedges = int((degrees * (degrees - 1) // 2).sum())
    return round(igraph.Graph(edges=numbered.T).transitivity_undirected("zero") * wedges / 3)
