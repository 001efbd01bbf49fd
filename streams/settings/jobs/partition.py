"""Partitioning a graph."""

from dataclasses import dataclass, fields
from typing import Literal, get_args

from algorithms.partitioning.options import METHODS, Annealing, JaBeJa, Objective, Partners
from streams.errors import InputError
from streams.settings.setting import Section, setting
from streams.settings.values import choice, duration, number, whole

DEFAULT_K = 4


def _parts(value: object) -> int | str:
    try:
        return "auto" if value == "auto" else whole(1)(value)
    except ValueError:
        raise ValueError(
            f"expected a number of parts from 1 up, or auto, found {value!r}"
        ) from None


@dataclass(frozen=True)
class PartitionSettings(Section):
    section = "partition"

    k: int | Literal["auto"] | None = setting(
        None,
        _parts,
        f"the number of parts, or auto for the eigengap's (default: a file's own, or {DEFAULT_K})",
        metavar="K",
    )
    method: str = setting("auto", choice(*METHODS), f"one of {', '.join(METHODS)}", metavar="M")
    objective: Objective = setting(
        "cut",
        choice(*get_args(Objective)),
        f"what to minimise: {', '.join(get_args(Objective))}",
        metavar="NAME",
    )
    imbalance: float | None = setting(
        None,
        number(),
        "no part may exceed (1 + E) * ceil(n / k) (default: 3% for cut, no limit for the ratios)",
        metavar="E",
    )
    time_limit: float | None = setting(
        None,
        duration,
        "how long auto searches, or jabeja may run (default: a short, repeatable search)",
        metavar="TIME",
    )
    rounds: int = setting(JaBeJa.rounds, whole(1), "jabeja: the number of rounds", metavar="N")
    partners: Partners = setting(
        JaBeJa.partners,
        choice(*get_args(Partners)),
        "jabeja: swap with local, random or hybrid partners",
        metavar="NAME",
    )
    alpha: float = setting(
        JaBeJa.alpha, number(above=True), "jabeja: the power in a vertex's benefit", metavar="A"
    )
    annealing: Annealing = setting(
        JaBeJa.annealing,
        choice(*get_args(Annealing)),
        "jabeja: the paper's rule, or acceptance by probability with linear or geometric cooling",
        metavar="paper|linear|geometric",
    )
    temperature: float = setting(
        JaBeJa.temperature, number(), "jabeja: the first temperature", metavar="T"
    )
    delta: float = setting(
        JaBeJa.delta,
        number(),
        "jabeja: the fall in temperature each round; a share of it if geometric",
        metavar="D",
    )
    restarts: int = setting(
        JaBeJa.restarts, whole(), "jabeja: how often the temperature is put back", metavar="N"
    )
    momentum: float = setting(
        JaBeJa.momentum, number(), "jabeja: the share of a rise in cost to forgive", metavar="MU"
    )

    def __post_init__(self) -> None:
        try:
            self.jabeja()
        except ValueError as error:
            raise InputError(f"partition: {error}") from None

    def jabeja(self) -> JaBeJa:
        return JaBeJa(**{field.name: getattr(self, field.name) for field in fields(JaBeJa)})
