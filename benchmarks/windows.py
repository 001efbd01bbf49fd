"""Bias and coverage of triangle estimates on sliding windows, at a tenth of a window's edges."""

from collections.abc import Iterator

import igraph
import numpy as np

from algorithms.core.ids import Ids
from algorithms.samples.social import social_graph
from benchmarks.harness import Row, dataset
from streams.batches import EdgeBatch
from streams.miners.miner import Miner
from streams.settings.sources import Sources

SEEDS, WINDOW, SLIDE = 300, 40_000, 20_000


def run() -> Iterator[Row]:
    path = dataset("graphs/facebook_combined.txt.gz")
    pairs = np.loadtxt(path, np.int64) if path else np.column_stack(social_graph(88_000, seed=1))
    name = "facebook_combined" if path else "a generated graph"
    batch = EdgeBatch(Ids.of(pairs[:, 0]), Ids.of(pairs[:, 1]))
    starts = range(0, len(pairs) - WINDOW + 1, SLIDE)
    truth = np.array(
        [len(igraph.Graph(edges=pairs[at : at + WINDOW]).list_triangles()) for at in starts]
    )
    runs = np.array([_estimates(batch, seed)[: len(starts)] for seed in range(SEEDS)])
    value, low, high = runs.transpose(2, 0, 1)
    bias = (value.mean(axis=0) - truth) / (value.std(axis=0, ddof=1) / np.sqrt(SEEDS))
    covered = 100 * ((low <= truth) & (truth <= high)).mean(axis=0)
    detail = f"{len(starts)} windows of {WINDOW:,} edges, {SEEDS} seeds"
    yield Row(f"Worst bias of a window, {name}", [max(abs(bias))], "s.e.", at_most=3, detail=detail)
    yield Row(f"Worst coverage of a window, {name}", [min(covered)], "%", at_least=92)
    yield Row(f"Mean error, {name}", (100 * abs(value / truth - 1)).mean(axis=0).tolist(), "%")


def _estimates(batch: EdgeBatch, seed: int) -> list[tuple[int, int, int]]:
    keys = {"window": WINDOW, "slide": SLIDE, "reservoir": WINDOW // 10, "jobs": "triangles"}
    miner = Miner("bench", "edges", Sources(file=keys | {"seed": seed}).stream(None))
    miner.update(batch)
    miner.finish()
    sections = [report.triangles for report in miner.report().windows]
    return [(section.estimate, section.low, section.high) for section in sections]
