"""Where windows lie: window i runs from i × slide up to, but not including, i × slide + size.

Places are seconds since the epoch, or records since the first. Times are compared in whole
milliseconds, as a float such as 0.1 would put a record on the wrong side of a boundary.
"""

import numpy as np

from algorithms.core.arrays import Floats
from streams.settings.window import WindowSettings


class WindowAssigner:
    """Window numbers come as floats, so that an infinite place has one too.

    >>> from streams.settings.window import length
    >>> assigner = WindowAssigner(WindowSettings(length("300ms"), length("100ms")))
    >>> int(assigner.first(0.7)), int(assigner.last(0.7)), assigner.bounds(7)
    (5, 7, (0.7, 1.0))
    """

    def __init__(self, settings: WindowSettings) -> None:
        assert settings.window
        self._timed = settings.window.timed
        self._size, self._step = settings.window.units, (settings.slide or settings.window).units
        self._lateness = settings.late_units

    def bounds(self, index: int) -> tuple[float, float]:
        start, scale = index * self._step, 1000 if self._timed else 1
        return start / scale, (start + self._size) / scale

    def first(self, places: Floats | float) -> Floats:
        """The first window that holds each place."""
        return np.floor((self._units(places) - self._size) / self._step) + 1

    def last(self, places: Floats | float) -> Floats:
        """The last window that holds each place."""
        return np.floor(self._units(places) / self._step)

    def first_open(self, reached: Floats | float) -> Floats:
        """The first window that is still open once the stream has come this far."""
        return np.floor((self._units(reached) - self._lateness - self._size) / self._step) + 1

    def _units(self, places: Floats | float) -> Floats:
        exact = np.asarray(places, np.float64)
        return np.floor(np.rint(exact * 1e6) / 1000) if self._timed else exact
