"""Bias, error and the honesty of the interval over many seeds. docs/triangles.md has the table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Floats, Ints
from algorithms.core.estimate import Estimate
from algorithms.triangles.interval import not_negative, summed
from algorithms.triangles.triest.counter import TriestImpr
from benchmarks.harness import Row
from benchmarks.triangles_graphs import exact_triangles, real_or_generated


class Stream(NamedTuple):
    ends: Ints
    delete: Bools | None
    truth: int


class Runs(NamedTuple):
    values: Floats
    error: float
    """The mean distance from the truth, as a share of it."""
    coverage: float
    width: float
    """The mean half-width of the interval."""


def run() -> Iterator[Row]:
    name, facebook = real_or_generated("facebook_combined.txt.gz", 88_000)
    whole, tenth = inserted(facebook), facebook.shape[1] // 10
    yield from _judged(f"{name}, 10%", whole, counted(whole, tenth), plain=True)
    astro_name, astro = real_or_generated("ca-AstroPh.txt.gz", 197_000)
    stream = inserted(astro)
    yield from _judged(
        f"{astro_name}, 10%", stream, counted(stream, astro.shape[1] // 10), plain=True
    )

    doubled = Stream(np.hstack([facebook, facebook[::-1]]), None, whole.truth)
    for label, stream, options in (
        ("10%, a fifth deleted", with_deletions(facebook, 0.2), {"reservoir": tenth}),
        ("10% of a window of 30,000", inserted(facebook[:, 30_000:60_000]), {"reservoir": 3000}),
        ("10% of the last 30,000, by deletes", with_expiry(facebook, 30_000), {"reservoir": 3000}),
        ("10% over 4 shards", whole, {"reservoir": tenth // 4, "shards": 4}),
        ("10% over 7 shards", whole, {"reservoir": tenth // 7, "shards": 7}),
        ("twice over, in 1 MB", doubled, {"memory": 1_000_000}),
    ):
        yield from _judged(f"{name}, {label}", stream, counted(stream, **options))

    road_name, roads = real_or_generated("out.subelj_euroroad_euroroad", 1_417)
    stream = inserted(roads)
    for size in (100, 350, 750, 1000, 1100):
        yield from _judged(f"{road_name}, {size} edges", stream, counted(stream, size))
    stream = with_deletions(roads, 0.2)
    yield from _judged(f"{road_name}, 350 edges, a fifth deleted", stream, counted(stream, 350))


def inserted(ends: Ints) -> Stream:
    return Stream(ends, None, exact_triangles(ends))


def with_deletions(ends: Ints, share: float) -> Stream:
    """Each of a random share of the edges is deleted at a random moment after it is added."""
    rng, edges = np.random.default_rng(0), ends.shape[1]
    doomed = rng.permutation(edges)[: int(share * edges)]
    return _interleaved(ends, doomed, rng.uniform(doomed, edges))


def with_expiry(ends: Ints, lifetime: int) -> Stream:
    doomed = np.arange(ends.shape[1] - lifetime)
    return _interleaved(ends, doomed, doomed + lifetime - 0.5)


def counted(
    stream: Stream,
    reservoir: int = 1_000_000,
    shards: int = 1,
    memory: int | None = None,
    seeds: int = 300,
) -> Runs:
    def estimate(seed: int) -> Estimate:
        parts = []
        for shard in range(shards):
            counter = TriestImpr(reservoir, seed, memory=memory, shards=shards, shard=shard)
            counter.update(*stream.ends, stream.delete)
            parts.append(counter.signed_estimate())
        return not_negative(summed(parts))

    values, lows, highs = np.array([estimate(seed) for seed in range(seeds)]).T
    holds = (lows <= stream.truth) & (stream.truth <= highs)
    error = np.abs(values - stream.truth).mean() / stream.truth
    return Runs(values, error, holds.mean(), np.mean(highs - lows) / 2)


def _interleaved(ends: Ints, doomed: Ints, moments: Floats) -> Stream:
    edges = ends.shape[1]
    order = np.argsort(np.concatenate([np.arange(edges), moments]), kind="stable")
    rows = np.concatenate([np.arange(edges), doomed])[order]
    truth = exact_triangles(np.delete(ends, doomed, axis=1))
    return Stream(np.ascontiguousarray(ends[:, rows]), order >= edges, truth)


def _judged(work: str, stream: Stream, runs: Runs, plain: bool = False) -> Iterator[Row]:
    """A plain run is also held to a mean error, and to an interval no wider than it need be."""
    mean, spread, truth = runs.values.mean(), runs.values.std(ddof=1), stream.truth
    bias = abs(mean - truth) / (spread / np.sqrt(len(runs.values)))
    detail = f"mean {mean:,.1f}, spread {spread:,.1f}, truth {truth:,}"
    yield Row(f"{work}: bias", [bias], "standard errors", at_most=3, detail=detail)
    yield Row(f"{work}: mean error", [100 * runs.error], "%", at_most=2 if plain else None)
    detail = f"half-width {runs.width / spread:.2f} spreads"
    yield Row(
        f"{work}: interval holds", [100 * runs.coverage], "%", 92, 98 if plain else None, detail
    )
