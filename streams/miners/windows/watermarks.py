"""How far event time has come, in each source and in the stream as a whole.

One record with a wild time closes no window, and yet a real gap is crossed: a source's watermark
follows its records, but leaps more than a window only once three of its last five records agree.
"""

import math
import time
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from algorithms.core.arrays import Floats, State
from algorithms.core.compiled import bare_kernel

_RECENT, _QUORUM = 5, 3


@dataclass
class _Watermark:
    reached: float = -math.inf
    recent: Floats = field(default_factory=lambda: np.full(_RECENT, -math.inf))
    moved: float = field(default_factory=lambda: time.monotonic())


class Watermarks:
    def __init__(self, leap: float, idle: float | None) -> None:
        """A source whose watermark stands still for `idle` seconds holds nothing back."""
        self._leap, self._idle = leap, idle
        self._sources: dict[str, _Watermark] = {}
        self._began = time.monotonic()

    @property
    def latest(self) -> float:
        return max((watermark.reached for watermark in self._sources.values()), default=-math.inf)

    def follow(self, source: str, times: Floats) -> tuple[Floats, Floats]:
        """Give the rows' times with the gaps filled, and the source's watermark after each row.

        A row without a time gets the watermark's, and -inf if the source has never had a time.
        """
        watermark = self._sources.setdefault(source, _Watermark())
        filled, after = times.copy(), np.empty(len(times))
        _follow(watermark.reached, watermark.recent, self._leap, filled, after)
        if after[-1] > watermark.reached:
            watermark.reached, watermark.moved = float(after[-1]), time.monotonic()
        return filled, after

    def slowest(self, besides: str | None = None) -> float:
        """The time that all active sources have reached: inf if there are none."""
        now = time.monotonic()
        if self._idle is not None and now - self._began < self._idle:
            return -math.inf  # Partitions that have not been heard from yet may be behind.
        return min(
            (
                watermark.reached
                for source, watermark in self._sources.items()
                if source != besides and (self._idle is None or now - watermark.moved < self._idle)
            ),
            default=math.inf,
        )

    def save(self) -> State:
        return {s: {"time": w.reached, "recent": w.recent.copy()} for s, w in self._sources.items()}

    @classmethod
    def restore(cls, state: State, leap: float, idle: float | None) -> Self:
        restored = cls(leap, idle)
        restored._sources = {s: _Watermark(w["time"], w["recent"].copy()) for s, w in state.items()}
        return restored


@bare_kernel
def _follow(watermark: float, recent: Floats, leap: float, times: Floats, after: Floats) -> None:
    for row in range(len(times)):
        if math.isnan(times[row]):
            times[row] = watermark if watermark > -math.inf else recent[0]
        else:
            for i in range(len(recent) - 1, 0, -1):
                recent[i] = recent[i - 1]
            recent[0] = times[row]
            if times[row] > watermark + leap:
                watermark = max(watermark, _agreed(recent))
            if times[row] <= watermark + leap:
                watermark = max(watermark, times[row])
        after[row] = watermark


@bare_kernel
def _agreed(recent: Floats) -> float:
    """The latest time that a quorum of the recent records has reached."""
    best = -math.inf
    for i in range(len(recent)):
        reached = 0
        for j in range(len(recent)):
            reached += recent[j] >= recent[i]
        if reached >= _QUORUM:
            best = max(best, recent[i])
    return best
