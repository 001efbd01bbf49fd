"""Tumbling and sliding windows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from streams.errors import InputError
from streams.settings.setting import Section, setting
from streams.settings.values import choice, duration, span, switch, text, whole

MAX_OVERLAP = 400
"""Each open window has a state of its own, so this bounds the cost of a record."""

MAX_OPEN = 2000
"""Past this many open windows, or past the budget, the oldest stops waiting for late records."""

_DAYS = ("thursday", "friday", "saturday", "sunday", "monday", "tuesday", "wednesday")


class Length(NamedTuple):
    amount: float
    timed: bool
    """Whether `amount` is in seconds rather than records."""

    @property
    def units(self) -> int:
        """Records, or milliseconds."""
        return round(self.amount * 1000 if self.timed else self.amount)

    def __str__(self) -> str:
        return f"{self.amount:.15g}{'s' if self.timed else ''}"


def length(value: object) -> Length:
    """A count of records, or a duration.

    >>> str(length(10000)), str(length("7d"))
    ('10000', '604800s')
    """
    if not str(value).strip()[-1:].isalpha():
        return Length(whole(1, 2**53)(value), timed=False)
    found = Length(duration(value), timed=True)
    if found.units / 1000 != found.amount:
        raise ValueError(f"expected a whole number of milliseconds, found {value!r}")
    return found


def offset(value: object) -> float:
    """Seconds after the start of 1970, which was a Thursday.

    >>> offset("6h"), offset("Monday") / 86_400, offset("friday+6h") / 3600
    (21600.0, 4.0, 30.0)
    """
    day, _, more = str(value).strip().lower().partition("+")
    if day in _DAYS:
        return _DAYS.index(day) * 86_400.0 + span(more or 0)
    return span(value)


def zone(value: object) -> str:
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(text(value)).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f"expected a time zone such as Europe/Paris, found {value!r}") from None


@dataclass(frozen=True)
class WindowSettings(Section):
    section = "window"

    window: Length | None = setting(
        None,
        length,
        "mine windows of this many records (10000) or this long (7d)",
        metavar="W",
        short=True,
        fixed=True,
    )
    slide: Length | None = setting(
        None,
        length,
        "start a window this often (default: when the last one ends)",
        metavar="S",
        short=True,
        fixed=True,
    )
    clock: str = setting(
        "event",
        choice("event", "processing"),
        "time a record by its own time field, or by its arrival",
        metavar="event|processing",
        short=True,
        fixed=True,
    )
    lateness: float = setting(
        0.0,
        span,
        "how long a window stays open past its end",
        metavar="TIME",
        short=True,
        fixed=True,
    )
    idle: float = setting(
        10.0,
        duration,
        "a Kafka partition that is read to its end, and whose time stands still this long, no "
        "longer holds windows open",
        metavar="TIME",
    )
    future: float = setting(
        86_400.0,
        duration,
        "on Kafka, a record whose time is this far ahead of the clock is rejected",
        metavar="TIME",
    )
    rehearse: bool = setting(
        False,
        switch,
        "take a file's records as they come, and close its windows as a worker would",
        short=True,
    )
    offset: float = setting(
        0.0,
        offset,
        "start windows this much later (6h), or start weeks on this day (monday)",
        metavar="TIME|DAY",
        fixed=True,
    )
    zone: str | None = setting(
        None,
        zone,
        "the time zone whose days and weeks are meant, such as Europe/Paris (default: UTC)",
        metavar="NAME",
        fixed=True,
    )
    keep: int | None = setting(
        None,
        whole(0, 10_000),
        "closed windows that a worker remembers (default: 900 reports, and 120 for questions)",
        metavar="N",
    )

    def __post_init__(self) -> None:
        if (self.offset or self.zone) and self.window and not self.window.timed:
            raise InputError("--window-offset and --window-zone need a --window that is a duration")
        if self.slide is None:
            return
        if self.window is None:
            raise InputError("--slide needs --window")
        if self.window.timed != self.slide.timed:
            raise InputError("--window and --slide must both be counts, or both be durations")
        if self.slide.amount > self.window.amount:
            raise InputError("--slide is longer than --window, which would leave records out")
        if self.overlap > MAX_OVERLAP:
            raise InputError(
                f"each record would be in {self.overlap:,} windows, and the most is "
                f"{MAX_OVERLAP}. Choose a longer --slide."
            )

    @property
    def kept_reports(self) -> int:
        return 900 if self.keep is None else self.keep

    @property
    def kept_states(self) -> int:
        return 120 if self.keep is None else self.keep

    @property
    def by(self) -> str:
        """What places a record: `count`, `event` or `processing`."""
        return self.clock if self.window and self.window.timed else "count"

    @property
    def late_units(self) -> int:
        return Length(self.lateness, timed=True).units if self.by == "event" else 0

    @property
    def overlap(self) -> int:
        """How many windows a record is in."""
        return self._starting_within(0)

    @property
    def held(self) -> int:
        """How many windows share the budget: those open at once, and one that is closing."""
        return min(self._starting_within(self.late_units), MAX_OPEN) + 1 if self.window else 1

    def _starting_within(self, extra: int) -> int:
        """How many windows start in the length of one and this much more."""
        assert self.window
        return math.ceil((self.window.units + extra) / (self.slide or self.window).units)
