"""What can be asked of a partitioner. Importing this loads no solver."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

Objective: TypeAlias = Literal["cut", "ratio-cut", "cut-per-smallest"]
Partners: TypeAlias = Literal["local", "random", "hybrid"]
Annealing: TypeAlias = Literal["paper", "linear", "geometric"]

DEFAULT_IMBALANCE = 0.03


class Method(NamedTuple):
    solver: str
    """Where its `Solver` is, as `module:function` in this package. Imported when first used."""
    imbalance: float | None = None
    """What it allows when none is asked for, if that does not follow from the objective."""
    always_runs: bool = False
    """Whether its solver is called even with nothing to cut: for one part, or no edge of weight."""


METHODS = {
    "auto": Method("auto.incremental:solve"),
    "multilevel": Method("multilevel:solve"),
    "spectral": Method("spectral:ng_jordan_weiss"),
    "spectral-unnormalised": Method("spectral:unnormalised"),
    "spectral-generalised": Method("spectral:generalised"),
    "spectral-generalised-rows": Method("spectral:generalised_rows"),
    "balanced-kmeans": Method("spectral:ng_jordan_weiss", imbalance=0.0),
    "fiedler": Method("spectral:fiedler"),
    "fiedler-kmeans": Method("spectral:fiedler_kmeans"),
    "jabeja": Method("jabeja:solve", always_runs=True),
}
"""Every method, by the name that `partition`, the settings and the command line know it by."""


@dataclass(frozen=True)
class JaBeJa:
    """The settings of Ja-Be-Ja. The defaults are those of the paper."""

    rounds: int = 1000
    partners: Partners = "hybrid"
    """Where a vertex looks: among its neighbours, in a random sample, or in both in turn."""
    alpha: float = 2.0
    """A vertex's benefit is its weight of edges into its own part, to this power."""
    annealing: Annealing = "paper"
    """`paper` swaps when new benefit * T > old benefit, and T falls by `delta` a round to 1. The
    others swap with probability exp((old cost - new cost) / T), where cost is minus benefit, and T
    falls towards 0: by `delta` a round if `linear`, and by that share of itself if `geometric`."""
    temperature: float = 2.0
    delta: float = 0.003
    restarts: int = 0
    """How many times, evenly spaced among the rounds, T returns to `temperature`."""
    momentum: float = 0.0
    """μ: a new cost is lowered by max(0, μ * (this new cost - the previous new cost))."""

    def __post_init__(self) -> None:
        check_choice("partners", self.partners, get_args(Partners))
        check_choice("annealing", self.annealing, get_args(Annealing))
        coldest = 1 if self.annealing == "paper" else 0
        for name, holds, expected in (
            ("rounds", self.rounds >= 1, "at least 1"),
            ("alpha", 0 < self.alpha <= 10, "above 0 and at most 10"),
            ("temperature", coldest <= self.temperature < math.inf, f"at least {coldest}"),
            ("delta", 0 <= self.delta < math.inf, "at least 0"),
            ("delta", self.annealing != "geometric" or self.delta < 1, "below 1 when geometric"),
            ("restarts", 0 <= self.restarts < self.rounds, "from 0 to one less than rounds"),
            ("momentum", 0 <= self.momentum < math.inf, "at least 0"),
        ):
            if not holds:
                raise ValueError(f"{name} must be {expected}, found {getattr(self, name)}")


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, found {value!r}")
