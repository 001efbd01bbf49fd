"""A road-like graph of two million vertices, split 50 ways by `riffle partition`."""

import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from algorithms.samples.roads import road_graph
from benchmarks.harness import RIFFLE, Row, process, require

VERTICES, K = 2_000_000, 50


def run() -> Iterator[Row]:
    src, dst = road_graph(VERTICES, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        roads, written = Path(folder, "roads.txt"), Path(folder, "parts.csv")
        np.savetxt(roads, np.column_stack([src, dst]), "%d")
        for method in ("auto", "fiedler"):
            flags = ("-k", str(K), "--method", method, "--json", "--output", written)
            finished = process(*RIFFLE, "partition", roads, *flags)
            vertices, listed = np.loadtxt(written, np.int64, delimiter=",", skiprows=1).T
            parts = listed[np.argsort(vertices)]
            cut, sizes = np.count_nonzero(parts[src] != parts[dst]), np.bincount(parts)
            section = json.loads(finished.output)["partition"]
            require(cut == section["cut"], f"{method}: the report's cut is not that of its parts")
            require(sizes.max() <= 1.03 * math.ceil(VERTICES / K), f"{method}: not balanced")
            require(section.get("converged", True), f"{method}: did not converge")
            yield Row(
                f"{VERTICES:,} junctions in {K} parts by {method}: peak memory",
                [finished.peak_bytes / 1e9],
                "GB",
                at_most=4,
                detail=f"cut {cut:,}; {finished.seconds:.0f} s",
            )
