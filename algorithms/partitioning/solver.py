"""What every method of partitioning is given, and what it gives back."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from algorithms.core.arrays import Int32s
from algorithms.partitioning.options import JaBeJa
from algorithms.partitioning.problem import Problem


class Request(NamedTuple):
    """How to go about a problem. A solver takes what it has a use for."""

    rng: np.random.Generator
    deadline: float = math.inf
    """On the clock of `time.monotonic`."""
    previous: Int32s | None = None
    """Each vertex's earlier part, or UNPLACED."""
    jabeja: JaBeJa = JaBeJa()


class Round(NamedTuple):
    """How things stood after a round of Ja-Be-Ja. Round 0 is the random start."""

    round: int
    temperature: float
    cut: float
    swaps: int
    """In this round."""
    migrations: int
    """Vertices whose colour is not the one that they started with."""


class Solution(NamedTuple):
    parts: Int32s
    """From 0 to k - 1. `partition` mends parts that are empty or too large, and renumbers them."""
    converged: bool | None = None
    """Whether the eigensolver converged, if there was one."""
    rounds: Sequence[Round] = ()


Solver: TypeAlias = Callable[[Problem, Request], Solution]
