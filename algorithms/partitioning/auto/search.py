"""The method `auto`: many starts, each refined under the objective, and the best one kept.

Starts come from multilevel runs, and from well-cut pieces when the limit leaves room for one large
part. Given time, a spectral start joins them, and the best are reheated and combined.
"""

import math
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from algorithms.core.arrays import Int32s
from algorithms.core.cores import cores
from algorithms.partitioning.auto.annealing import Schedule, anneal, usual_schedule
from algorithms.partitioning.auto.pieces import Piece, assemble, find_pieces
from algorithms.partitioning.auto.population import Member, Population, combine
from algorithms.partitioning.multilevel import multilevel
from algorithms.partitioning.problem import Problem, Rank
from algorithms.partitioning.solver import Request
from algorithms.partitioning.spectral import ng_jordan_weiss

_SMALL_GRAPH = 300_000
"""Without a time limit, a graph gets as many starts as its vertices and edges go into this."""
_MOST_STARTS = 4
_MOST_THREADS = 8
_MULTILEVEL_SHARE = 0.2
"""Of the time. Mt-KaHyPar holds the GIL, so the other threads soon wait for it."""
_SPECTRAL_PACE = 50_000
"""A spectral start cannot be interrupted, and is tried if (n + m) * k is below this per second."""


def search(problem: Problem, rng: np.random.Generator, deadline: float = math.inf) -> Int32s:
    """Search on every core until `deadline`. With none, do a fixed, repeatable amount of work."""
    state = _Search(problem, deadline)
    state.open(rng)
    if deadline == math.inf:
        state.dabble(rng)
        return state.population.best.parts
    threads = min(cores(), _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        try:
            streams = enumerate(rng.spawn(threads))
            running = {pool.submit(state.explore, own, number) for number, own in streams}
            while running:  # In short waits, as a thread that is blocked cannot be told to stop.
                ended, running = wait(running, 0.2, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
        finally:
            state.deadline = -math.inf  # After Ctrl-C or an error, every thread must stop.
    return state.population.best.parts


class _Search:
    def __init__(self, problem: Problem, deadline: float) -> None:
        self.problem, self.deadline, self.population = problem, deadline, Population(problem)
        self._began = time.monotonic()
        self._seconds = deadline - self._began
        self._multilevel_seconds: list[float] = []
        self._pieces: dict[tuple[int, int, float], Piece] = {}
        self._allows_pieces = problem.limit >= 0.75 * problem.total

    def open(self, rng: np.random.Generator) -> Rank:
        """Make each kind of quick start and refine it. Gives the best rank among them."""
        rank = self._start_from(self._multilevel(self.problem, rng), rng)
        if self._allows_pieces and self._has_time_for(self._multilevel_seconds[-1]):
            return min(rank, self._start_from_pieces(rng))
        return rank

    def dabble(self, rng: np.random.Generator) -> None:
        """On a small graph, make a few more starts and combine them, unless two agree."""
        more = min(_SMALL_GRAPH // (self.problem.graph.n + self.problem.graph.m), _MOST_STARTS) - 1
        for _ in range(more):
            best = self.population.best.rank
            if not self._has_time_for(0) or self.open(rng) == best:
                return
        for _ in range(more):
            self._combine(rng)

    def explore(self, rng: np.random.Generator, thread: int) -> None:
        work = (self.problem.graph.n + self.problem.graph.m) * self.problem.k
        if thread == 0 and work < _SPECTRAL_PACE * self._seconds and self._has_time_for(0):
            self._start_from(ng_jordan_weiss(self.problem, Request(rng)).parts, rng)
        while self._has_time_for(0):
            if self._multilevel_is_due():
                self._restart(rng)
            elif rng.random() < 0.6:
                self._combine(rng)
            else:
                self._refine(self.population.pick(rng), _log_uniform(rng, 0.2, 3), rng)

    def _multilevel_is_due(self) -> bool:
        spent, elapsed = self._multilevel_seconds, time.monotonic() - self._began
        return sum(spent) < _MULTILEVEL_SHARE * elapsed and self._has_time_for(2 * spent[-1])

    def _restart(self, rng: np.random.Generator) -> None:
        if self._allows_pieces and rng.random() < 0.7:
            self._start_from_pieces(rng)
        else:
            self._start_from(self._multilevel(self.problem, rng), rng, _log_uniform(rng, 0.5, 2))

    def _multilevel(self, problem: Problem, rng: np.random.Generator) -> Int32s:
        began = time.monotonic()
        parts = multilevel(problem, rng, repeatable=self._seconds == math.inf)
        self._multilevel_seconds.append(time.monotonic() - began)
        return parts

    def _start_from_pieces(self, rng: np.random.Generator) -> Rank:
        """Add the pieces inside the halves of a new bisection to all found so far, and assemble."""
        halves = self._multilevel(replace(self.problem, k=2, limit=math.inf), rng)
        for parts in (np.zeros_like(halves), halves):
            for piece in find_pieces(self.problem, parts, self.deadline):
                self._pieces[int(piece.vertices[0]), len(piece.vertices), piece.leaving] = piece
        assembled = assemble(self.problem, list(self._pieces.values()), self.deadline)
        if assembled is None:
            return Rank(math.inf, math.inf)
        return self._start_from(assembled, rng, warmth=0.2)

    def _start_from(self, parts: Int32s, rng: np.random.Generator, warmth: float = 1) -> Rank:
        return self._refine(self.population.offer(parts), warmth, rng)

    def _refine(self, member: Member, warmth: float, rng: np.random.Generator) -> Rank:
        if not self._has_time_for(0):
            return member.rank
        schedule = self._schedule(member.parts, warmth, rng)
        parts = anneal(self.problem, member.parts, schedule, rng, deadline=self.deadline)
        return min(member.rank, self.population.offer(parts, member).rank)

    def _combine(self, rng: np.random.Generator) -> None:
        members = [self.population.pick(rng) for _ in range(rng.integers(3, 7))]
        parents = [member.parts for member in members]
        hot = self._schedule(parents[0], _log_uniform(rng, 1, 8), rng)
        parts = combine(self.problem, parents, hot, rng, self.deadline)
        cool = self._schedule(parts, 0.25, rng)
        cool = cool._replace(sweeps=cool.sweeps // 2)
        parts = anneal(self.problem, parts, cool, rng, deadline=self.deadline)
        self.population.offer(parts, members[0])

    def _schedule(self, start: Int32s, warmth: float, rng: np.random.Generator) -> Schedule:
        usual = usual_schedule(self.problem, start, rng)
        return usual._replace(heat=usual.heat * warmth, slack=usual.slack * math.sqrt(warmth))

    def _has_time_for(self, seconds: float) -> bool:
        """Never, once nothing is cut."""
        return self.population.best.rank > (0, 0) and time.monotonic() + seconds < self.deadline


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))
