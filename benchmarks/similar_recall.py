"""Similarity against brute force: false pairs, and recall over many seeds."""

import gzip
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from algorithms.core.arrays import Floats, Ints
from algorithms.samples.baskets import sample_baskets
from algorithms.similarity.lsh.index import LshIndex
from algorithms.similarity.sets import Sets
from benchmarks.harness import Row, dataset, require

BASKETS = 50_000
SEEDS = 20
THRESHOLDS = (0.5, 0.8)

_BLOCK = 1000


class Truth(NamedTuple):
    """The pairs of baskets that are similar and not identical."""

    codes: Ints
    """The earlier basket's number in the high half, and the later one's in the low half."""
    jaccard: Floats


def run() -> Iterator[Row]:
    paths = map(dataset, ("baskets/groceries.csv.gz", "baskets/T10I4D100K.dat.gz"))
    collections = {path.name.split(".")[0]: read_baskets(path) for path in paths if path}
    for name, baskets in (collections or {"generated baskets": _generated()}).items():
        truth = brute_force(baskets, min(THRESHOLDS))
        for threshold in THRESHOLDS:
            overall, near = zip(
                *(recalls(baskets, truth, threshold, seed) for seed in range(SEEDS)), strict=True
            )
            work, pairs = f"{name} at {threshold}", (truth.jaccard >= threshold).sum()
            detail = f"{pairs:,} pairs; {overall[0]:.4f} with the default seed"
            yield Row(f"recall on {work}", overall, "", at_least=0.98, detail=detail)
            detail = f"{near[0]:.4f} with the default seed"
            yield Row(f"recall within 0.05 on {work}", near, "", at_least=0.95, detail=detail)


def read_baskets(path: Path, count: int = BASKETS) -> list[set[str]]:
    with gzip.open(path, "rt") as lines:
        fields = [line.split("," if ".csv" in path.name else None) for line in lines]
    return [set(map(str.strip, row)) - {""} for row in fields[:count]]


def brute_force(baskets: list[set[str]], threshold: float) -> Truth:
    """Count the items that each two baskets share, as a product of sparse matrices."""
    sets = Sets.of(baskets)
    sizes, columns = np.diff(sets.offsets), np.unique(sets.elements, return_inverse=True)[1]
    matrix = csr_array((np.ones(len(columns), np.int32), columns, sets.offsets))
    codes, scores = [], []
    for start in range(0, len(baskets), _BLOCK):
        shared = (matrix[start : start + _BLOCK] @ matrix[: start + _BLOCK].T).tocoo()
        later, earlier = shared.row + start, shared.col
        jaccard = shared.data / (sizes[later] + sizes[earlier] - shared.data)
        kept = (earlier < later) & (threshold <= jaccard) & (jaccard < 1)
        codes.append(earlier[kept].astype(np.int64) << 32 | later[kept])
        scores.append(jaccard[kept])
    return Truth(np.concatenate(codes), np.concatenate(scores))


def recalls(
    baskets: list[set[str]], truth: Truth, threshold: float, seed: int
) -> tuple[float, float]:
    """The share found of all pairs, and of those within 0.05 of the threshold. None is false."""
    index = LshIndex(threshold, seed=seed)
    index.update(np.arange(len(baskets)), baskets, limit=0)
    pieces = index.pairs(expand=len(baskets))
    found = np.concatenate([(p.a.keys << 32 | p.b.keys)[p.jaccard < 1] for p in pieces])
    wanted = truth.jaccard >= threshold
    hit = np.isin(truth.codes[wanted], found)
    require(hit.sum() == len(found), "a pair is false, or listed twice")
    return float(hit.mean()), float(hit[truth.jaccard[wanted] <= threshold + 0.05].mean())


def _generated() -> list[set[str]]:
    items, offsets = sample_baskets(BASKETS, seed=1)
    return [set(map(str, items[start:end])) for start, end in pairwise(offsets)]
