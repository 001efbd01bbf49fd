"""Everything that can be set for one stream."""

from dataclasses import dataclass, field
from typing import Any

from streams.errors import InputError
from streams.kinds import Kind
from streams.settings.jobs.analysis import AnalysisSettings
from streams.settings.jobs.itemsets import ItemsetSettings
from streams.settings.jobs.mincut import MincutSettings
from streams.settings.jobs.partition import PartitionSettings
from streams.settings.jobs.similar import SimilarSettings
from streams.settings.jobs.triangles import TriangleSettings
from streams.settings.setting import Section, setting, settings_of
from streams.settings.values import choices, duration, size, whole
from streams.settings.window import WindowSettings

JOB_SECTIONS: dict[type[Section], tuple[Kind, ...]] = {
    TriangleSettings: ("edges",),
    PartitionSettings: ("edges",),
    MincutSettings: ("edges",),
    AnalysisSettings: ("edges",),
    SimilarSettings: ("baskets", "documents"),
    ItemsetSettings: ("baskets",),
}
"""Each job's section, which names it, and the kinds of record that it works on."""

DEFAULT_JOBS = ("triangles", "partition", "similar", "itemsets")

_LEAST_WINDOW_BYTES = 25_000
"""Below this, what a window needs to hold anything at all would break the budget."""


@dataclass(frozen=True)
class StreamSettings(Section):
    section = "stream"

    jobs: tuple[str, ...] | None = setting(
        None,
        choices(*(job.section for job in JOB_SECTIONS)),
        f"what to compute (default: {','.join(DEFAULT_JOBS)}, as they suit the records)",
        metavar="JOB,...",
        short=True,
    )
    seed: int = setting(0, whole(), "the seed of all random choices", metavar="N", short=True)
    memory: int | None = setting(
        None,
        size(least=1_000_000),
        "the budget for all that a stream holds (default: 1GB on Kafka, no limit for a file)",
        metavar="SIZE",
        short=True,
        fixed=True,
    )
    job_every: float = setting(
        5.0, duration, "the pause between runs of a periodic job", metavar="TIME", short=True
    )
    job_deadline: float = setting(
        600.0, duration, "when a periodic job's run is given up", metavar="TIME", short=True
    )
    window: WindowSettings = field(default_factory=WindowSettings)
    triangles: TriangleSettings = field(default_factory=TriangleSettings)
    partition: PartitionSettings = field(default_factory=PartitionSettings)
    mincut: MincutSettings = field(default_factory=MincutSettings)
    analysis: AnalysisSettings = field(default_factory=AnalysisSettings)
    similar: SimilarSettings = field(default_factory=SimilarSettings)
    itemsets: ItemsetSettings = field(default_factory=ItemsetSettings)

    def __post_init__(self) -> None:
        if self.memory and self.memory < (needed := self.window.held * _LEAST_WINDOW_BYTES):
            raise InputError(
                f"{self.window.held:,} windows can be held at once, which needs a --memory of "
                f"{needed / 1e6:g}MB or more. Raise it, lengthen --slide or shorten --lateness."
            )

    @property
    def shards(self) -> int:
        return self.triangles.shards

    @property
    def needs_whole_graph(self) -> bool:
        """Whether some job on a graph cannot be split by shards."""
        return self.jobs_for("edges") != ("triangles",)

    def jobs_for(self, kind: Kind) -> tuple[str, ...]:
        """The jobs that run on this kind of record: the usual ones, if `jobs` names none for it."""
        suited = [job.section for job, kinds in JOB_SECTIONS.items() if kind in kinds]
        chosen = tuple(job for job in suited if job in (self.jobs or ()))
        if kind == "edges" and self.shards > 1:
            return tuple(dict.fromkeys(("triangles", *chosen)))
        return chosen or tuple(job for job in suited if job in DEFAULT_JOBS)

    def fixed(self, kind: Kind) -> dict[str, Any]:
        """The settings that shape the saved state of such a stream, by `section.name`."""
        sections = (self, self.window, *(getattr(self, job) for job in self.jobs_for(kind)))
        return {"stream.jobs": ",".join(self.jobs_for(kind))} | {
            f"{section.section}.{name}": _plain(getattr(section, name))
            for section in sections
            for name, declared in settings_of(type(section))
            if declared.fixed
        }

    def check_shards_on_kafka(self) -> None:
        if self.shards > 1 and self.window.window:
            raise InputError(
                "on Kafka a stream can have shards or a window but not both, as its shards would "
                "not agree on when a window closes. Drop one, or use two streams."
            )


def _plain(value: object) -> object:
    return value if value is None or isinstance(value, bool | int | float) else str(value)
