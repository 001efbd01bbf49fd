"""A stream of ever-new string ids, a third of it repeats, through a miner with a 256 MB budget.

`python -m benchmarks.triangles_budget RECORDS` is one run, in a process of its own.
"""

import json
import resource
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from algorithms.core.ids import Ids
from algorithms.samples.social import social_graph
from benchmarks.harness import Row, process
from benchmarks.triangles_graphs import exact_triangles
from streams.batches import EdgeBatch
from streams.miners.miner import Miner
from streams.settings.stream import StreamSettings

BUDGET = 256_000_000
FRESH, REPEATS = 33_333, 16_667
"""The rows of a batch. The fresh ones are a copy of one graph, on vertices of their own."""


def run(sizes: tuple[int, int] = (10_000_000, 100_000_000)) -> Iterator[Row]:
    _run_alone(0)  # Compiling takes memory that an idle process does not.
    each = exact_triangles(np.array(social_graph(FRESH, seed=1)))
    seconds = []
    for records in sizes:
        ran, work = _run_alone(records), f"{records:,} edges in 256 MB"
        idle, above = ran["idle_bytes"], ran["peak_bytes"] - ran["idle_bytes"]
        detail = f"{above / 1e6:.0f} MB above the idle {idle / 1e6:.0f} MB"
        yield Row(f"{work}: memory over the budget", [above / BUDGET], at_most=1.25, detail=detail)
        truth = each * (records // (FRESH + REPEATS))
        value, low, high = (ran["triangles"][key] for key in ("estimate", "low", "high"))
        off = abs(truth - value) / max(1, high - value if truth > value else value - low)
        detail = f"{value:,} ({low:,} to {high:,}), truth {truth:,}"
        yield Row(f"{work}: error", [off], "of the interval's reach", at_most=1, detail=detail)
        seconds.append(ran["cpu_seconds"] / records)
    detail = " then ".join(f"{1e9 * each:.0f} ns" for each in seconds)
    ratio = seconds[1] / seconds[0]
    yield Row("Time for each edge, long run over short", [ratio], "×", 1 / 1.5, 1.5, detail)


def batches(records: int) -> Iterator[EdgeBatch]:
    """A repeat is of any edge since the stream began, in the other direction."""
    src, dst = social_graph(FRESH, seed=1)
    rng = np.random.default_rng(1)
    for copy in range(records // (FRESH + REPEATS)):
        again = rng.integers(FRESH, size=REPEATS)
        copies = np.concatenate([np.full(FRESH, copy), rng.integers(copy + 1, size=REPEATS)])
        ends = np.concatenate([src, dst[again]]), np.concatenate([dst, src[again]])
        yield EdgeBatch(*(Ids.numbered("user-", copies, vertices) for vertices in ends))


def _run_alone(records: int) -> dict[str, Any]:
    return json.loads(process(sys.executable, "-m", __spec__.name, str(records)).output)


def _mine(records: int) -> dict[str, Any]:
    """A worker solves periodic jobs in another process, so here they are only frozen."""
    settings = StreamSettings(seed=1, memory=BUDGET)
    _load_kernels()
    idle, spent = _peak_bytes(), 0.0
    miner = Miner("budget", "edges", settings, live=True)
    for number, batch in enumerate(batches(records)):
        began = time.process_time()
        miner.update(batch)
        spent += time.process_time() - began
        if number % 100 == 99:
            miner.report()
    miner.next_run(hurry=True)
    section = miner.report().triangles
    assert section
    return {
        "idle_bytes": idle,
        "peak_bytes": _peak_bytes(),
        "cpu_seconds": spent,
        "triangles": {"estimate": section.estimate, "low": section.low, "high": section.high},
    }


def _load_kernels() -> None:
    """Overfill a tiny budget, in batches too small to raise the idle process's peak."""
    miner = Miner("tiny", "edges", StreamSettings(seed=1, memory=1_000_000), live=True)
    for batch in batches(2 * (FRESH + REPEATS)):
        for rows in np.array_split(np.arange(len(batch)), 25):
            miner.update(batch.take(rows))
    miner.report()


def _peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    print(json.dumps(_mine(int(sys.argv[1]))))
