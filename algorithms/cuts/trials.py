"""Trials of random contraction, run on all cores."""

import os
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Bools, Int32s
from algorithms.cuts.collection import TIE, new_collection
from algorithms.cuts.karger import Search, run_trials
from algorithms.generator import new_generator, random_bits


class Finds(NamedTuple):
    weight: float
    cuts: list[Int32s]
    trials: int
    """How many were completed."""


def run_search(
    search: Search, trials: int, bound: float, most: int, seconds: float | None, seed: int | None
) -> Finds:
    """Up to `most` of the lightest cuts that the trials find, if any weighs `bound` or less.

    Batches of trials are independent and are merged in order, so unless time runs out the result
    does not depend on the number of cores.
    """
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    seeds, size = new_generator(seed), min(max(trials // 256, 1), 1024)
    starts = iter(range(0, trials, size))
    running: deque[Future[Finds]] = deque()
    weight, completed = bound, 0
    cuts: dict[bytes, Int32s] = {}
    _batch(search, 0, bound, most, 0)  # Compiles the kernels before the clock starts.
    with ThreadPoolExecutor(cores) as pool, _alarm(search.stop, seconds):
        while len(cuts) < most or weight > search.floor * TIE:
            while len(running) < 2 * cores and not search.stop[0]:
                if (start := next(starts, None)) is None:
                    break
                count, word = min(size, trials - start), int(random_bits(seeds))
                running.append(pool.submit(_batch, search, count, bound, most, word))
            if not running:
                break
            finds = running.popleft().result()
            completed += finds.trials
            if finds.weight * TIE < weight:
                weight, cuts = finds.weight, {}
            if finds.weight <= weight * TIE and len(cuts) < most:
                cuts.update((cut.tobytes(), cut) for cut in finds.cuts)
    return Finds(weight, list(cuts.values())[:most], completed)


def _batch(search: Search, trials: int, bound: float, most: int, seed: int) -> Finds:
    found = new_collection(search.rows.n, most, bound)
    completed = run_trials(search, trials, new_generator(seed), found)
    return Finds(float(found.weight[0]), list(np.copy(found.parts[: found.count[0]])), completed)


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
