"""The sections that a stream's report has whatever its jobs."""

from collections.abc import Iterable, Mapping
from typing import Annotated

from msgspec import Struct

from streams.reports.fields import BULKY, counter, gauge


class Input(Struct, kw_only=True, omit_defaults=True):
    """With a window these cover it alone, but for `rejected` and the stream's own `records`."""

    records: Annotated[int, counter("records_total", "Records applied.")]
    edges: Annotated[int | None, gauge("edges", "Distinct edges in the graph.")] = None
    duplicates: Annotated[
        int | None, counter("duplicate_edges_total", "Edges that were there already.")
    ] = None
    self_loops: Annotated[int | None, counter("self_loops_total", "Self-loops skipped.")] = None
    deletions: Annotated[int | None, counter("deletions_total", "Deletes applied.")] = None
    missing_deletions: Annotated[
        int | None, counter("missing_deletions_total", "Deletes of what was not there.")
    ] = None
    rejected: Annotated[int, counter("rejected_records_total", "Records set aside as bad.")]


class Part(Struct):
    """One of the structures that a stream holds."""

    bytes: Annotated[int, gauge("memory_part_bytes", "Memory held by one part of the state.")]
    exact: Annotated[
        bool, gauge("memory_part_exact", "1 until this part has had to sample or forget.")
    ] = True


class Memory(Struct, omit_defaults=True):
    bytes: Annotated[int, gauge("memory_bytes", "Memory held by the stream's state.")]
    exact: Annotated[bool, gauge("memory_exact", "1 until a part has had to sample or forget.")]
    parts: Annotated[dict[str, Part], BULKY, gauge("", "", label="part")]
    budget: Annotated[int | None, gauge("memory_budget_bytes", "The memory setting.")] = None

    @staticmethod
    def of(usages: Iterable[Mapping[str, Part]], budget: int | None) -> "Memory":
        """Add up the parts that have the same name."""
        parts: dict[str, Part] = {}
        for usage in usages:
            for name, part in usage.items():
                held = parts.get(name, Part(0))
                parts[name] = Part(held.bytes + int(part.bytes), held.exact and bool(part.exact))
        total, exact = sum(p.bytes for p in parts.values()), all(p.exact for p in parts.values())
        return Memory(total, exact, parts, budget)


class JobStatus(Struct, omit_defaults=True):
    """How a periodic job has fared in this process."""

    runs: Annotated[int, counter("job_runs_total", "Runs that gave a result.")]
    failures: Annotated[int, counter("job_failures_total", "Runs that failed or timed out.")]
    running: Annotated[bool, gauge("job_running", "1 while a run is under way.")]
    stale: Annotated[bool, gauge("job_stale", "1 if the input has changed since the result.")]
    duration: Annotated[
        float | None, gauge("job_duration_seconds", "How long the last good run took.")
    ] = None
    age: Annotated[float | None, gauge("job_age_seconds", "Time since the last good run.")] = None
    error: str | None = None


class AddedJob(Struct, frozen=True):
    """A job that was added to a running stream, and could not start from what that held."""

    missed: Annotated[int, gauge("job_missed_records", "Records that came before a job was added.")]
    since: Annotated[float, gauge("job_since_seconds", "The Unix time at which it was added.")]


class Filter(Struct):
    """What has gone to a stream's filtered topic."""

    kept: Annotated[int, counter("filter_kept_total", "Records passed on.")]
    dropped: Annotated[int, counter("filter_dropped_total", "Near-copies held back.")]
    reach: Annotated[int, gauge("filter_reach_records", "How far back a copy is noticed.")]
    evicted: Annotated[
        int, counter("filter_evicted_total", "Kept records let go for lack of room.")
    ]
    recall: Annotated[float, gauge("filter_expected_recall", "The chance of noticing a copy.")]


class Window(Struct, omit_defaults=True):
    """The window that the sections describe: from `start`, up to but not including `end`."""

    by: str
    closed: Annotated[int, counter("windows_closed_total", "Windows closed.")]
    late: Annotated[
        int, counter("late_records_total", "Records that came after a window of theirs closed.")
    ]
    ahead: Annotated[
        int, gauge("ahead_records", "Records waiting for the stream to reach their time.")
    ]
    wild: Annotated[
        int, counter("wild_records_total", "Records given up as too far ahead of the stream.")
    ]
    untimed: Annotated[
        int, counter("untimed_records_total", "Records without a time, put at the latest one.")
    ]
    start: float | None = None
    end: float | None = None
    records: Annotated[int | None, gauge("window_records", "Records in the window.")] = None
