"""A periodic run after 1% new edges, against a run from scratch on the same graph."""

from collections.abc import Iterator

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.core.ids import Ids
from algorithms.samples.roads import road_graph
from algorithms.samples.social import social_graph
from benchmarks.harness import Row, dataset
from benchmarks.partition_quality import read_graph
from streams.batches import EdgeBatch
from streams.miners.miner import Miner
from streams.reports.partition import Partition
from streams.settings.jobs.partition import PartitionSettings
from streams.settings.stream import StreamSettings

FILES = ("3elt.graph", "add20.graph", "facebook_combined.txt.gz", "ca-HepTh.txt.gz")
K, SEEDS = 4, range(3)


def run() -> Iterator[Row]:
    for name, edges in graphs():
        moved, ratios = zip(*(update(edges, K, seed) for seed in SEEDS), strict=True)
        yield Row(f"{name}, {K} parts: vertices moved", moved, "%", at_most=5)
        yield Row(f"{name}, {K} parts: cut over that from scratch", ratios, at_most=1.05)


def graphs() -> Iterator[tuple[str, Ints]]:
    yield "generated roads", np.column_stack(road_graph(20_000, seed=1))
    yield "generated social graph", np.column_stack(social_graph(50_000, seed=1))
    for file in FILES:
        if path := dataset(f"graphs/{file}"):
            yield file.split(".")[0], np.array(sorted(read_graph(path)[1]), np.int64)


def update(edges: Ints, k: int, seed: int) -> tuple[float, float]:
    """Hold a random 1% of the edges back from a first run."""
    shuffled, early = np.random.default_rng(seed).permutation(edges), round(0.99 * len(edges))
    updated = last_run([shuffled[:early], shuffled[early:]], k, seed)
    scratch = last_run([shuffled], k, seed)
    return 100 * updated.moved / sum(updated.sizes), updated.cut / scratch.cut


def last_run(instalments: list[Ints], k: int, seed: int) -> Partition:
    settings = StreamSettings(jobs=("partition",), seed=seed, sections=(PartitionSettings(k=k),))
    miner = Miner("bench", "edges", settings, live=True)
    for edges in instalments:
        miner.update(EdgeBatch(Ids.of(edges[:, 0]), Ids.of(edges[:, 1])))
        miner.finish()
    section = miner.report().partition
    assert section
    return section
