"""How far a trial contracts at each level, and the chance that it finds a given minimum cut.

The bounds are those of Karger and Stein, "A new approach to the minimum cut problem" (1996).
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from algorithms.core.arrays import Ints

_FEW_CUTS = 2_000
"""A graph with no more cuts than this is searched exhaustively."""


class Plan(NamedTuple):
    sizes: Ints
    """The number of vertices at each level of the recursion, from the whole graph down."""
    branches: int

    def chance(self, k: int) -> float:
        """At least this often, one trial finds any one given minimum cut."""
        chance = 1.0
        for small, large in itertools.pairwise(reversed(self.sizes.tolist())):
            # A trial skips the levels that pruning makes needless, so the worst of them counts.
            chance = min(chance, chance_in(self.branches, survival(large, small, k) * chance))
        return chance


def karger_plan(n: int, k: int) -> Plan:
    return Plan(np.array([n, k]), 1)


def karger_stein_plan(n: int, k: int) -> Plan:
    """Contract for as long as a minimum cut survives half the time: to about n/√2 for k = 2."""
    sizes, small = [n], _enumerable(k)
    while sizes[-1] > small:
        size = max(small, min(sizes[-1] - 1, int(sizes[-1] / 2 ** (1 / (2 * k - 2)))))
        while size < sizes[-1] - 1 and survival(sizes[-1], size, k) < 0.5:
            size += 1
        sizes.append(size)
    return Plan(np.array(sizes), 2)


def survival(n: int, target: int, k: int) -> float:
    """The least chance that a given minimum k-cut outlives contraction from n vertices to `target`.

    >>> round(1 / survival(6, 2, k=2))
    15
    """
    ratios = (target - np.arange(k)) / (n - np.arange(k))
    return float(ratios[:-1].prod() * ratios[1:].prod())


def chance_in(trials: int, chance: float) -> float:
    """The chance that at least one of these independent trials succeeds."""
    return -math.expm1(trials * math.log1p(-chance)) if chance < 1 else float(trials > 0)


def trials_for(miss: float, chance: float) -> int:
    """How many trials all fail with probability `miss` at most."""
    return math.ceil(math.log(miss) / math.log1p(-max(chance, 1e-15))) if chance < 1 else 1


def _enumerable(k: int) -> int:
    """The most vertices that have few cuts into k parts, which Stirling numbers count."""
    n, cuts = k, [1] * k
    while (cuts := list(itertools.accumulate(j * c for j, c in enumerate(cuts, 1))))[
        -1
    ] <= _FEW_CUTS:
        n += 1
    return n
