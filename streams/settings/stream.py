"""Everything that can be set for one stream."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from streams.errors import InputError
from streams.jobs import JOBS, SHARDED
from streams.kinds import Kind
from streams.settings.broker import topic_name
from streams.settings.jobs.triangles import TriangleSettings
from streams.settings.setting import Section, setting, settings_of
from streams.settings.values import choices, duration, size, switch, whole
from streams.settings.window import WindowSettings

_Section = TypeVar("_Section", bound=Section)

LIVE_MEMORY = 10**9

_DEFAULT_JOBS = tuple(name for name, job in JOBS.items() if job.default)

_BIPARTITE = "stream.bipartite"
_UNLESS_SAVED = {_BIPARTITE: False, "window.offset": 0.0, "window.zone": None}
"""What a state that lacks these settings was made under."""

_LEAST_WINDOW_BYTES = 25_000
"""Below this, what a window needs to hold anything at all would break the budget."""


@dataclass(frozen=True)
class StreamSettings(Section):
    section = "stream"

    jobs: tuple[str, ...] | None = setting(
        None,
        choices(*JOBS),
        f"what to compute (default: {','.join(_DEFAULT_JOBS)}, as they suit the records)",
        metavar="JOB,...",
        short=True,
    )
    seed: int = setting(0, whole(), "the seed of all random choices", metavar="N", short=True)
    memory: int | None = setting(
        None,
        size(least=100_000),
        "the budget for all that a stream holds (default: 1GB on Kafka, no limit for a file)",
        metavar="SIZE",
        short=True,
    )
    bipartite: bool = setting(
        False,
        switch,
        "an edge's two ends are separate name spaces, shown as src:ID and dst:ID",
        short=True,
    )
    filtered_topic: str | None = setting(
        None,
        topic_name,
        "on Kafka, pass on to this topic the baskets or documents that are no near-copies",
        metavar="TOPIC",
        short=True,
    )
    expire_after: float | None = setting(
        None,
        duration,
        "on Kafka, delete a stream that has been idle this long, unless it has shards",
        metavar="TIME",
        short=True,
    )
    job_every: float = setting(
        5.0, duration, "the pause between runs of a periodic job", metavar="TIME", short=True
    )
    job_deadline: float = setting(
        600.0, duration, "when a periodic job's run is given up", metavar="TIME", short=True
    )
    window: WindowSettings = field(default_factory=WindowSettings)
    sections: tuple[Section, ...] = ()
    """The jobs' own settings. A job that has none here has its defaults."""

    def __post_init__(self) -> None:
        if self.memory and self.memory < (needed := self.window.held * _LEAST_WINDOW_BYTES):
            raise InputError(
                f"{self.window.held:,} windows can be held at once, which needs a --memory of "
                f"{needed / 1e6:g}MB or more. Raise it, lengthen --slide or shorten --lateness."
            )

    def of(self, section: type[_Section]) -> _Section:
        """One job's settings.

        >>> StreamSettings().changed(TriangleSettings, top=3).of(TriangleSettings).top
        3
        """
        return (
            next((held for held in self.sections if isinstance(held, section)), None) or section()
        )

    def changed(self, section: type[Section], **values: Any) -> Self:
        """A copy in which one job has these values."""
        others = (held for held in self.sections if not isinstance(held, section))
        return replace(self, sections=(*others, replace(self.of(section), **values)))

    @property
    def shards(self) -> int:
        return self.of(TriangleSettings).shards

    @property
    def needs_weights(self) -> bool:
        """Whether any job has its switch `weighted` on."""
        return any(getattr(section, "weighted", False) for section in self.sections)

    @property
    def needs_whole_graph(self) -> bool:
        """Whether some job on a graph cannot be split by shards."""
        return self.jobs_for("edges") != (SHARDED,)

    def jobs_for(self, kind: Kind) -> tuple[str, ...]:
        """The jobs that run on this kind of record: the usual ones, if `jobs` names none for it."""
        suited = [name for name, job in JOBS.items() if kind in job.kinds]
        chosen = tuple(job for job in suited if job in (self.jobs or ()))
        if kind == "edges" and self.shards > 1:
            return tuple(dict.fromkeys((SHARDED, *chosen)))
        return chosen or tuple(job for job in suited if job in _DEFAULT_JOBS)

    def filters(self, kind: Kind) -> bool:
        return bool(self.filtered_topic) and kind != "edges"

    def fixed(self, kind: Kind) -> dict[str, Any]:
        """The settings that give such a stream's answers their meaning, by `section.name`."""
        jobs = [*self.jobs_for(kind), *["similar"] * self.filters(kind)]
        own = [self.of(JOBS[job].settings_type) for job in jobs]
        sides = {_BIPARTITE: True} if self.bipartite and kind == "edges" else {}
        return sides | {
            f"{section.section}.{name}": _plain(getattr(section, name))
            for section in (self, self.window, *own)
            for name, declared in settings_of(type(section))
            if declared.fixed
        }

    def saved(self, kind: Kind) -> dict[str, Any]:
        """What a snapshot records: the fixed settings, and those that a restore adapts to."""
        jobs = ",".join(self.jobs_for(kind))
        return {"stream.jobs": jobs, "stream.memory": self.memory} | self.fixed(kind)

    def changes_since(self, saved: Mapping[str, Any], kind: Kind) -> list[str]:
        """In words, how the fixed settings differ from what `saved` once gave."""
        now, saved = _UNLESS_SAVED | self.fixed(kind), _UNLESS_SAVED | dict(saved)
        return [
            f"{name} was {_shown(was)} and is now {_shown(now[name])}"
            for name, was in saved.items()
            if now.get(name, was) != was
        ]

    def check_shards_on_kafka(self) -> None:
        if self.shards > 1 and self.window.window and self.window.by != "event":
            raise InputError(
                "on Kafka a stream can have both shards and a window only if that is a duration of "
                "event time, as its shards would not agree on counts or on arrival times."
            )


def _shown(value: object) -> str:
    return "not set" if value is None else str(value)


def _plain(value: object) -> object:
    return value if value is None or isinstance(value, bool | int | float) else str(value)
