"""The method `auto`: many starts, each refined under the objective, and the best one kept.

Starts come from multilevel runs, from well-cut pieces when the limit leaves room for one large
part, and, given time, from spectral clustering and from reheating the best so far.
"""

import math
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from algorithms.arrays import Int32s
from algorithms.partitioning.annealing import Schedule, anneal, size_floor, usual_schedule
from algorithms.partitioning.multilevel import multilevel
from algorithms.partitioning.pieces import Piece, assemble, find_pieces
from algorithms.partitioning.problem import Problem
from algorithms.partitioning.spectral import spectral

_SMALL_GRAPH = 100_000
"""Without a time limit, a graph gets as many starts as its vertices and edges go into this."""
_MOST_STARTS = 5
_MOST_THREADS = 8
_STEPS = 25
"""Annealing runs grow until a thread has time for about this many."""
_SPECTRAL_PACE = 150_000
"""A spectral start cannot be interrupted, and is tried if (n + m) * k is below this per second."""


def search(problem: Problem, rng: np.random.Generator, deadline: float = math.inf) -> Int32s:
    """Search on every core until `deadline`. With none, do a fixed, repeatable amount of work."""
    state = _Search(problem, deadline)
    if deadline == math.inf:
        size = problem.graph.n + problem.graph.m
        for _ in range(min(max(_SMALL_GRAPH // size, 1), _MOST_STARTS)):
            state.open(rng)
        return state.best
    threads = min(_cores(), _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        try:
            state.open(rng)
            list(pool.map(state.explore, rng.spawn(threads), range(threads)))
        finally:
            state.deadline = -math.inf  # After Ctrl-C, or an error in one thread, all must stop.
    return state.best


class _Search:
    """The best partition so far, which threads share. Annealing runs without the GIL."""

    def __init__(self, problem: Problem, deadline: float) -> None:
        self.problem, self.deadline = problem, deadline
        self.best = np.zeros(0, np.int32)
        self._rank = (math.inf, math.inf)
        self._seconds = deadline - time.monotonic()
        self._start_seconds = 0.0
        self._pieces: dict[tuple[int, int, float], Piece] = {}
        self._lock = threading.Lock()

    def open(self, rng: np.random.Generator) -> None:
        """Make each kind of quick start, and refine it briefly."""
        schedule = usual_schedule(self.problem)
        self._refine(self._multilevel(self.problem, rng), schedule, rng)
        if self._allows_pieces() and self._has_time_for(self._start_seconds):
            self._refine(self._from_pieces(rng), schedule._replace(heat=0.2, slack=1), rng)

    def explore(self, rng: np.random.Generator, thread: int) -> None:
        graph, schedule = self.problem.graph, usual_schedule(self.problem)
        if thread == 0 and (graph.n + graph.m) * self.problem.k < _SPECTRAL_PACE * self._seconds:
            self._refine(spectral(self.problem, "spectral", rng).parts, schedule, rng)
        sweeps = schedule.sweeps
        while self._has_time_for(0):
            start = self._next_start(rng)
            heat = schedule.heat * _log_uniform(rng, 0.2, 2.5)
            began = time.monotonic()
            self._refine(start, Schedule(sweeps, heat, _log_uniform(rng, 0.7, 8)), rng)
            quick = time.monotonic() - began < self._seconds / _STEPS
            sweeps = min(math.ceil(sweeps * (1.3 if quick else 0.7)), 20 * schedule.sweeps)

    def _next_start(self, rng: np.random.Generator) -> Int32s:
        if rng.random() < 0.5 or not self._has_time_for(2 * self._start_seconds):
            return self.best
        if self._allows_pieces() and rng.random() < 0.7:
            return self._from_pieces(rng)
        return self._multilevel(self.problem, rng)

    def _multilevel(self, problem: Problem, rng: np.random.Generator) -> Int32s:
        began = time.monotonic()
        parts = multilevel(problem, rng, repeatable=self._seconds == math.inf)
        self._start_seconds = time.monotonic() - began
        return parts

    def _from_pieces(self, rng: np.random.Generator) -> Int32s:
        """Add the pieces inside the halves of a new bisection to all found so far, and assemble."""
        halves = self._multilevel(replace(self.problem, k=2, limit=math.inf), rng)
        for parts in (np.zeros_like(halves), halves):
            for piece in find_pieces(self.problem, parts, self.deadline):
                self._pieces[int(piece.vertices[0]), len(piece.vertices), piece.leaving] = piece
        assembled = assemble(self.problem, list(self._pieces.values()))
        return self.best if assembled is None else assembled

    def _refine(self, start: Int32s, schedule: Schedule, rng: np.random.Generator) -> None:
        self._offer(start)
        if self._has_time_for(0):
            schedule = schedule._replace(floor=size_floor(self.problem, start, rng))
            self._offer(anneal(self.problem, start, schedule, rng, deadline=self.deadline))

    def _offer(self, parts: Int32s) -> None:
        rank = self.problem.rank(parts)
        with self._lock:
            if rank <= self._rank:  # Taking an equal one lets the search drift along a plateau.
                self.best, self._rank = parts, rank

    def _allows_pieces(self) -> bool:
        return self.problem.limit >= 0.75 * self.problem.total

    def _has_time_for(self, seconds: float) -> bool:
        return self._rank > (0, 0) and time.monotonic() + seconds < self.deadline


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
