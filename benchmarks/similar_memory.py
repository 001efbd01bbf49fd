"""An endless stream of baskets through a live miner with its default jobs and a 256 MB budget."""

import json
import sys
import time
from collections import Counter
from collections.abc import Iterator

import numpy as np

from algorithms.core.ids import Ids
from algorithms.samples.baskets import PATTERNS, sample_baskets
from benchmarks.harness import Row, process, require
from streams.batches import BasketBatch
from streams.miners.miner import Miner
from streams.settings.jobs.itemsets import ItemsetSettings
from streams.settings.stream import StreamSettings

BUDGET = 256_000_000
SIZES = (1_000_000, 10_000_000)
BATCH = 10_000
TOP = 100


def run(sizes: tuple[int, int] = SIZES, budget: int = BUDGET) -> Iterator[Row]:
    _measure(BATCH // 10, budget)  # Compiling takes memory too, so get it over with.
    idle, _ = _measure(BATCH // 10, budget)
    seconds = []
    for size in sizes:
        peak, figures = _measure(size, budget)
        seconds.append(figures["seconds"] / size)
        yield Row(
            f"peak memory for {size:,} baskets above an idle miner's, against the budget",
            [(peak - idle) / budget],
            at_most=1.25,
            detail=f"{figures['held']:,} baskets indexed",
        )
        covered = [100 * figures["covered"]]
        yield Row(f"the {TOP} top items of {size:,} baskets: truth in the interval", covered, "%")
    yield Row(
        f"time for each basket at {sizes[1]:,}, against {sizes[0]:,}",
        [seconds[1] / seconds[0]],
        at_least=1 / 1.5,
        at_most=1.5,
        detail=" and ".join(f"{1e6 * each:.3g} µs" for each in reversed(seconds)),
    )


def _measure(size: int, budget: int) -> tuple[int, dict[str, float]]:
    finished = process(sys.executable, "-m", __spec__.name, str(size), str(budget))
    return finished.peak_bytes, json.loads(finished.output)


def _mine(size: int, budget: int) -> dict[str, float]:
    """Ids are ever new, and one item in each basket is a name that never comes again."""
    settings = StreamSettings(seed=1, memory=budget, sections=(ItemsetSettings(top=TOP),))
    miner, seconds = Miner("baskets", "baskets", settings, live=True), 0.0
    supports: Counter[str] = Counter()
    for start in range(0, size, BATCH):
        batch = _batch(start, min(BATCH, size - start))
        items, counts = np.unique(
            batch.items.keys[batch.items.texts.lengths() == 0], return_counts=True
        )
        supports.update(dict(zip(map(str, items), counts.tolist(), strict=True)))
        began = time.process_time()
        miner.update(batch)
        miner.drain()
        seconds += time.process_time() - began
    miner.finish()
    report = miner.report()
    require(report.similar and report.similar.pairs and report.itemsets, "a job gave no result")
    require(report.similar.items + report.similar.evicted == size, "baskets went missing")
    require(report.itemsets.count >= len(PATTERNS), "the planted patterns were not found")
    covered = [
        (top.low or top.support) <= supports[top.items[0]] <= (top.high or top.support)
        for top in report.itemsets.top_items
    ]
    return {"seconds": seconds, "held": report.similar.items, "covered": np.mean(covered)}


def _batch(start: int, count: int) -> BasketBatch:
    items, offsets = sample_baskets(count, seed=start)
    numbers = np.arange(start, start + count)
    column = Ids.concat([Ids(items), Ids.numbered("coupon-", numbers)])
    order = np.insert(np.arange(len(items)), offsets[1:], len(items) + np.arange(count))
    ids = Ids.numbered("order-", numbers)
    return BasketBatch(ids, column.take(order), offsets + np.arange(count + 1))


if __name__ == "__main__":
    print(json.dumps(_mine(*map(int, sys.argv[1:]))))
