"""Finding minimum cuts."""

from dataclasses import dataclass

from streams.errors import InputError
from streams.settings.setting import Section, setting
from streams.settings.values import choice, duration, switch, whole


@dataclass(frozen=True)
class MincutSettings(Section):
    section = "mincut"

    k: int = setting(2, whole(2), "the number of parts", metavar="K")
    method: str = setting(
        "auto",
        choice("auto", "exact", "karger", "karger-stein", "hcs"),
        "exact (for 2 parts), karger, karger-stein, or hcs to find highly connected clusters; "
        "auto is exact where it can be, else karger-stein",
        metavar="METHOD",
    )
    trials: int | None = setting(
        None,
        whole(1),
        "runs of random contraction (default: enough to miss a cut one time in a million)",
        metavar="N",
    )
    time_limit: float = setting(30.0, duration, "when the trials are stopped", metavar="TIME")
    sparsify: bool = setting(False, switch, "first drop edges that no minimum cut needs")
    weighted: bool = setting(False, switch, "count each edge by its weight")
    max_cuts: int | None = setting(
        None,
        whole(1, 100_000),
        "how many distinct cuts to keep (default: 1000, and fewer on a large graph)",
        metavar="N",
    )
    core: int = setting(
        0, whole(), "cut only the core in which each vertex has this many neighbours", metavar="D"
    )
    largest_component: bool = setting(False, switch, "cut only the largest component")

    def __post_init__(self) -> None:
        if self.method == "exact" and (self.k > 2 or self.trials):
            raise InputError(
                "the exact method cuts in 2 parts and runs no trials. Use the method karger-stein."
            )
        if self.method == "hcs" and (self.k > 2 or self.trials or self.sparsify or self.max_cuts):
            raise InputError(
                "the method hcs finds its own number of clusters, by exact cuts. "
                "Drop k, trials, sparsify and max-cuts."
            )
