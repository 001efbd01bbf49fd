"""Trials of random contraction, run on all cores."""

import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Bools, Int32s
from algorithms.core.cores import cores
from algorithms.core.generator import new_generator, random_bits
from algorithms.cuts.collection import TIE, new_collection
from algorithms.cuts.karger import Search, run_trials
from algorithms.cuts.odds import trials_for

_MISS = 1e-6
"""By default, the trials overlook any one minimum cut with at most this probability."""


class Effort(NamedTuple):
    trials: int | None
    seconds: float | None
    most: int
    """How many distinct cuts to keep."""
    seed: int | None


class Finds(NamedTuple):
    weight: float
    cuts: list[Int32s]
    trials: int
    """How many were completed."""
    timed_out: bool = False
    settled: bool = False
    """Whether the search ended early, with all the cuts it may keep and none lighter possible."""


def run_search(search: Search, bound: float, effort: Effort) -> Finds:
    """The lightest cuts that the trials find, if any weighs `bound` or less.

    Batches of trials are independent and are merged in order, so unless time runs out the result
    does not depend on the number of cores.
    """
    trials = effort.trials or trials_for(_MISS, search.plan.chance(search.k))
    weight, completed, settled = bound, 0, False
    cuts: dict[bytes, Int32s] = {}
    _batch(search, 0, bound, 1, 0)  # Compiles the kernels before the clock starts.
    with ThreadPoolExecutor(cores()) as pool, _alarm(search.stop, effort.seconds):
        for finds in _batches(pool, search, trials, bound, effort):
            completed += finds.trials
            if finds.weight * TIE < weight:
                weight, cuts = finds.weight, {}
            if finds.weight <= weight * TIE and len(cuts) < effort.most:
                cuts.update((cut.tobytes(), cut) for cut in finds.cuts)
            if settled := len(cuts) >= effort.most and weight <= search.floor * TIE:
                break
    kept = list(cuts.values())[: effort.most]
    return Finds(weight, kept, completed, completed < trials and not settled, settled)


def _batches(
    pool: ThreadPoolExecutor, search: Search, trials: int, bound: float, effort: Effort
) -> Iterator[Finds]:
    """The finds of each batch in turn, with just enough started ahead to keep the cores busy."""
    seeds, size = new_generator(effort.seed), min(max(trials // 256, 1), 1024)
    running: deque[Future[Finds]] = deque()
    for start in range(0, trials, size):
        if search.stop[0]:
            break
        count, seed = min(size, trials - start), int(random_bits(seeds))
        running.append(pool.submit(_batch, search, count, bound, effort.most, seed))
        if len(running) > 2 * cores():
            yield running.popleft().result()
    yield from (batch.result() for batch in running)


def _batch(search: Search, trials: int, bound: float, most: int, seed: int) -> Finds:
    found = new_collection(search.csr.n, most, bound)
    completed = run_trials(search, trials, new_generator(seed), found)
    cuts = [row.copy() for row in found.parts[: found.size[0]]]
    return Finds(float(found.weight[0]), cuts, completed)


@contextmanager
def _alarm(stop: Bools, seconds: float | None) -> Iterator[None]:
    """Raise the flag after `seconds`, and at the end, so that an interrupt waits for no trial."""
    timer = threading.Timer(min(seconds or np.inf, threading.TIMEOUT_MAX), stop.fill, [True])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        stop.fill(True)
