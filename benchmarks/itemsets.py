"""Frequent itemsets: speed beside pyfim, and how often the bounds on a sample hold."""

import gzip
from collections.abc import Iterator
from itertools import chain, pairwise

import fim
import numpy as np

from algorithms.core.arrays import offsets_of
from algorithms.core.table import ABSENT, get_many, table_of
from algorithms.itemsets.baskets import Baskets
from algorithms.itemsets.bounds import support_bounds
from algorithms.itemsets.itemsets import Itemsets
from algorithms.itemsets.mining import frequent_itemsets
from algorithms.itemsets.sample import BasketSample
from algorithms.itemsets.thresholds import support_count
from algorithms.samples.baskets import sample_baskets
from benchmarks.harness import Row, dataset, speedup, timed

RACES = (("T10I4D100K", 100), ("retail", 100), ("chess", 2557), ("chess", 1918))
SAMPLED = (("T10I4D100K", 1000), ("T10I4D100K", 200), ("retail", 882))
SEEDS = 100


def run() -> Iterator[Row]:
    real = dataset("baskets") is not None
    for name, support in RACES if real else [("generated", 100)]:
        yield from _race(name, support)
    for name, support in SAMPLED if real else [("generated", 1000)]:
        yield from _coverage(name, support)


def _rows(name: str) -> list[list[int]]:
    if path := dataset(f"baskets/{name}.dat.gz"):
        with gzip.open(path) as lines:
            return [list(map(int, line.split())) for line in lines]
    items, offsets = sample_baskets(100_000, seed=1)
    return [items[start:end].tolist() for start, end in pairwise(offsets)]


def _race(name: str, support: int) -> Iterator[Row]:
    """pyfim takes only Python lists. Riffle takes those too, but its readers give it columns."""
    rows = _rows(name)
    items = np.fromiter(chain.from_iterable(rows), np.int64)
    offsets = offsets_of(np.array(list(map(len, rows))))
    peer = min(
        (fim.eclat, fim.fpgrowth),
        key=lambda method: min(timed(lambda: method(rows, supp=-support))[1] for _ in range(2)),
    )
    forms = {"columns": lambda: Baskets.from_columns(items, offsets), "lists": lambda: rows}
    for form, baskets in forms.items():
        yield speedup(
            f"itemsets of {name} at {support}, from {form}, against pyfim's {peer.__name__}",
            lambda baskets=baskets: frequent_itemsets(baskets(), support),
            lambda: peer(rows, supp=-support),
            _agree,
            at_least=1,
        )


def _agree(ours: Itemsets, theirs: list[tuple[tuple[int, ...], int]]) -> bool:
    fingerprints = Baskets.of(items for items, _ in theirs).fingerprints().tolist()
    expected = dict(zip(fingerprints, (support for _, support in theirs), strict=True))
    found = zip(ours.sets.fingerprints().tolist(), ours.supports.tolist(), strict=True)
    return len(ours) == len(theirs) and dict(found) == expected


def _coverage(name: str, support: int) -> Iterator[Row]:
    """Give the sample a tenth of the memory that would hold every basket."""
    baskets = Baskets.of(_rows(name))
    ids, whole = np.arange(len(baskets)), BasketSample()
    whole.update(ids, baskets)
    # A set that is too rare to be known here counts as a miss.
    known = frequent_itemsets(baskets, support // 10)
    rows = table_of(known.sets.fingerprints())
    covered, rates = [], []
    for seed in range(SEEDS):
        sample = BasketSample(whole.nbytes // 10, seed)
        sample.update(ids, baskets)
        kept, rate, _ = sample.freeze()
        found = frequent_itemsets(kept, support_count(support, len(kept), rate))
        _, low, high = support_bounds(found.supports, rate, found.min_support)
        places = get_many(rows, found.sets.fingerprints())
        true = known.supports[places]
        covered.append((places != ABSENT) & (low <= true) & (true <= high))
        rates.append(rate)
    yield Row(
        f"support intervals that hold, {name} at {support}, a tenth of the memory",
        [100 * float(np.concatenate(covered).mean())],
        unit="%",
        at_least=94.5,
        detail=f"{SEEDS} seeds, {sum(map(len, covered)):,} intervals, {np.mean(rates):.1%} sampled",
    )
