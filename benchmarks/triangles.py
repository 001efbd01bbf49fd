"""The speed of triangle counting: the kernel, the whole command, long streams and hubs."""

import json
import random
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.core.generator import new_generator
from algorithms.triangles.colours import Palette
from algorithms.triangles.triest.budget import limits_within
from algorithms.triangles.triest.counter import TriestImpr
from algorithms.triangles.triest.sample import Sample
from benchmarks.harness import RIFFLE, Row, process, require, speedup, timed
from benchmarks.triangles_graphs import real_or_generated, shuffled_social_graph

IGRAPH = """
import sys, igraph
graph = igraph.Graph.Read_Edgelist(sys.argv[1], directed=False)
graph.simplify()
wedges = sum(degree * (degree - 1) // 2 for degree in graph.degree())
print(round(graph.transitivity_undirected() * wedges / 3))
"""


def run() -> Iterator[Row]:
    yield from kernel(*real_or_generated("ego-twitter.edges.txt.gz", 1_242_390))
    yield from kernel("5,000,000 generated edges", shuffled_social_graph(5_000_000))
    ends = shuffled_social_graph(10_000_000)
    yield from whole_process(ends)
    short = shuffled_social_graph(1_000_000)
    yield _slowdown("Time for each edge, ten times the input", ends, short, 100_000, 1.5)
    leaves = np.arange(1, 1_000_001)
    star = np.array([np.zeros_like(leaves), leaves])
    yield _slowdown("Time for each edge, a star of a million over 100,000", star, star[:, ::10])


def kernel(name: str, ends: Ints) -> Iterator[Row]:
    """Both sides take distinct edges, sample a tenth of them, and keep local counts."""
    size, pairs = ends.shape[1] // 10, list(zip(*ends.tolist(), strict=True))

    def ours() -> tuple[float, float]:
        idle = limits_within(None, size).idle_vertices
        sample = Sample(size, idle, new_generator(1), Palette(1).owned(0))
        sample.apply(*ends, np.zeros(len(pairs), np.bool_))
        value, low, high = sample.estimate()
        return value, high - low

    def agree(mine: tuple[float, float], theirs: float) -> bool:
        return abs(mine[0] - theirs) <= 1.5 * mine[1]

    work = f"Triangle kernel over dict-of-sets Python, {name}"
    yield speedup(work, ours, lambda: plain_triest(pairs, size), agree, at_least=15)
    times = [1e9 * _seconds_an_edge(ends, size) for _ in range(3)]
    yield Row(f"TriestImpr.update, repeat filter included, {name}", times, "ns an edge")


def plain_triest(edges: list[tuple[int, int]], size: int) -> float:
    """TRIÈST-IMPR as one would write it in Python, with an eye to speed."""
    unit = random.Random(1).random
    neighbours: defaultdict[int, set[int]] = defaultdict(set)
    local: defaultdict[int, float] = defaultdict(float)
    sample, total = [], 0.0
    for t, (u, v) in enumerate(edges, 1):
        if u in neighbours and v in neighbours and (common := neighbours[u] & neighbours[v]):
            weight = max(1.0, (t - 1) * (t - 2) / (size * (size - 1)))
            for w in common:
                local[w] += weight
            weight *= len(common)
            local[u] += weight
            local[v] += weight
            total += weight
        if t <= size:
            sample.append((u, v))
        elif (slot := int(unit() * t)) < size:
            (a, b), sample[slot] = sample[slot], (u, v)
            for end, other in ((a, b), (b, a)):
                neighbours[end].remove(other)
                if not neighbours[end]:
                    del neighbours[end]
        else:
            continue
        neighbours[u].add(v)
        neighbours[v].add(u)
    return total


def whole_process(ends: Ints, repeats: int = 3) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        with path.open("w") as file:
            for piece in np.array_split(ends, 100, axis=1):
                file.writelines(map("{} {}\n".format, *piece.tolist()))
        command = (*RIFFLE, "triangles", path, "--json", "--seed", "1")
        process(*command)
        runs = [
            (process(*command), process(sys.executable, "-c", IGRAPH, path)) for _ in range(repeats)
        ]
    ours, theirs = runs[-1]
    section, truth = json.loads(ours.output)["triangles"], int(theirs.output)
    error = abs(section["estimate"] - truth)
    require(error <= section["high"] - section["low"], "riffle and igraph counted differently")
    work = f"`riffle triangles` over igraph, {ends.shape[1]:,} edges"
    detail = f"{ours.seconds:.2f} s against {theirs.seconds:.2f} s, {error / truth:.1%} off"
    yield Row(f"{work}: speed", [b.seconds / a.seconds for a, b in runs], "×", 3, None, detail)
    detail = f"{ours.peak_bytes / 1e6:.0f} MB against {theirs.peak_bytes / 1e6:.0f} MB"
    shares = [a.peak_bytes / b.peak_bytes for a, b in runs]
    yield Row(f"{work}: memory", shares, at_most=1 / 3, detail=detail)


def _slowdown(
    work: str, long: Ints, short: Ints, reservoir: int = 1_000_000, at_most: float | None = None
) -> Row:
    pairs = [[_seconds_an_edge(ends, reservoir) for ends in (long, short)] for _ in range(3)]
    detail = " against ".join(f"{1e9 * seconds:.0f} ns" for seconds in pairs[-1])
    return Row(work, [slow / quick for slow, quick in pairs], at_most=at_most, detail=detail)


def _seconds_an_edge(ends: Ints, reservoir: int) -> float:
    return timed(lambda: TriestImpr(reservoir, seed=1).update(*ends))[1] / ends.shape[1]
