"""The variants of Ja-Be-Ja and of spectral clustering side by side, as the docs give them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from algorithms import Graph, JaBeJa, partition
from algorithms.partitioning.spectral import VARIANTS
from benchmarks.harness import Row, dataset
from benchmarks.partition_quality import read_graph

SEEDS = range(3)

_LINEAR = JaBeJa(annealing="linear", alpha=1, delta=0.002)
ANNEALING = {
    "paper": JaBeJa(),
    "paper, 2 restarts": JaBeJa(restarts=2),
    "linear": _LINEAR,
    "linear, momentum 0.1": replace(_LINEAR, momentum=0.1),
    "linear, local partners": replace(_LINEAR, partners="local"),
    "linear, random partners": replace(_LINEAR, partners="random"),
    "geometric": replace(_LINEAR, annealing="geometric", delta=0.003),
    "geometric, 2 restarts": replace(_LINEAR, annealing="geometric", delta=0.009, restarts=2),
}


def run() -> Iterator[Row]:
    for name, graph in graphs("3elt.graph", "add20.graph", "twitter.graph.gz"):
        for variant, settings in ANNEALING.items():
            runs = (partition(graph, 4, method="jabeja", jabeja=settings, seed=s) for s in SEEDS)
            yield Row(f"{name}, jabeja, {variant}", [found.cut for found in runs], "edges")
    for name, graph in graphs("ca-GrQc.txt", "ca-HepTh.txt.gz"):
        k = 2 if name == "ca-GrQc" else 20
        for method in (*VARIANTS, "auto"):
            free = partition(graph, k, method=method, objective="ratio-cut", seed=1)
            balanced = partition(graph, k, method=method, seed=1)
            sizes = f"sizes {free.sizes.min():,.0f} to {free.sizes.max():,.0f}"
            yield Row(f"{name}, {method}, ratio-cut", [free.ratio_cut], "", detail=sizes)
            yield Row(f"{name}, {method}, cut", [balanced.cut], "edges")


def graphs(*files: str) -> Iterator[tuple[str, Graph]]:
    for file in files:
        if path := dataset(f"graphs/{file}"):
            vertices, edges = read_graph(path)
            numbers = np.sort(np.array(list(vertices), np.int64))
            src, dst = np.searchsorted(numbers, np.array(list(edges), np.int64)).T
            yield file.split(".")[0], Graph.from_edges(src, dst, n=len(numbers))
