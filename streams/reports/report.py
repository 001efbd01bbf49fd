"""All that is known about one stream. Metrics, JSON and the terminal are views of it."""

from typing import TYPE_CHECKING, Annotated, TypeVar

from msgspec import Struct, defstruct

from streams.jobs import JOBS
from streams.kinds import Kind
from streams.reports.fields import BULKY, gauge
from streams.reports.stream import AddedJob, Filter, Input, JobStatus, Memory, Window

_Section = TypeVar("_Section", bound=Struct)


class _Heading(Struct, omit_defaults=True):
    stream: str
    kind: Kind
    input: Input
    shard: int | None = None
    window: Window | None = None


if TYPE_CHECKING:
    _WithSections = _Heading
else:
    _WithSections = defstruct(
        "_WithSections",
        [(name, job.section_type | None, None) for name, job in JOBS.items()],
        bases=(_Heading,),
    )


class Report(_WithSections):
    """After `window` it has a field for each job, which is None where that job has no result."""

    filter: Filter | None = None
    omitted: Annotated[
        dict[str, int] | None,
        gauge("omitted_records", "Records sent that the answers lack.", label="reason"),
    ] = None
    """While there is any, no section is `exact`."""
    added_jobs: Annotated[dict[str, AddedJob] | None, gauge("", "", label="task")] = None
    """The sections of these jobs are not `exact`."""
    memory: Memory | None = None
    jobs: Annotated[dict[str, JobStatus] | None, gauge("", "", label="task")] = None
    windows: Annotated["list[Report] | None", BULKY] = None
    """Every window of a bounded data set, in order."""
    has_composed: bool | None = None
    """Of one shard: whether it has composed an id. None if it keeps ids as they are spelled."""

    def sections(self) -> dict[str, Struct]:
        """The jobs' results, by job."""
        return {name: section for name in JOBS if (section := getattr(self, name))}

    def of(self, section: type[_Section]) -> _Section | None:
        """One job's result."""
        return next((held for held in self.sections().values() if isinstance(held, section)), None)


class Overview(Struct):
    """Every stream's report, and what an operator must see to."""

    streams: list[Report]
    problems: list[str] = []
    lag: int | None = None
    """Kafka messages not yet consumed, over the workers that know theirs."""
    compiling: bool = False
