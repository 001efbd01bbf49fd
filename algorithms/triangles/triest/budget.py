"""How a triangle counter divides its memory."""

from typing import NamedTuple

from algorithms.triangles.triest import repeats, sample

DEFAULT_RESERVOIR = 1_000_000
MIN_RESERVOIR, MAX_RESERVOIR = 2, 1_000_000_000


class Limits(NamedTuple):
    reservoir: int
    idle_vertices: int
    """Vertices that may have a local count while none of their edges is in the sample."""
    remembered_edges: int


def limits_within(memory: int | None, reservoir: int) -> Limits:
    """Up to half for the reservoir, a tenth for more local counts, at least a fifth for names and
    working space, and the rest for telling repeats.

    >>> limits_within(100_000_000, reservoir=1_000_000)
    Limits(reservoir=265957, idle_vertices=178571, remembered_edges=2000008)
    """
    if memory is None:
        return Limits(reservoir, 2**31 - 1 - 2 * reservoir, 2**40)
    reservoir = max(MIN_RESERVOIR, min(reservoir, memory // 2 // sample.BYTES_PER_EDGE))
    idle = min(memory // 10 // sample.BYTES_PER_VERTEX, 2**31 - 1 - 2 * reservoir)
    left = memory * 7 // 10 - reservoir * sample.BYTES_PER_EDGE
    return Limits(reservoir, max(8, idle), max(16, left // repeats.BYTES_PER_EDGE))
