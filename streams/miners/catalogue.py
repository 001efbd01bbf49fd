"""Which class does each job. They are imported when first needed, as each has its own kernels."""

from pkgutil import resolve_name
from typing import Any, NamedTuple

from streams.miners.jobs.graph_job import GraphJob
from streams.miners.tracker import Tracker


class Entry(NamedTuple):
    tracker: str
    share: int
    """The tracker's part of the memory budget, beside the stream's other trackers."""
    graph_job: str | None = None


_GRAPH = "streams.miners.jobs.graph:GraphTracker"

JOBS = {
    "triangles": Entry("streams.miners.jobs.triangles:TriangleTracker", 3),
    "partition": Entry(_GRAPH, 1, "streams.miners.jobs.partition:PartitionJob"),
    "mincut": Entry(_GRAPH, 1, "streams.miners.jobs.mincut:MincutJob"),
    "analysis": Entry(_GRAPH, 1, "streams.miners.jobs.analysis:AnalysisJob"),
    "similar": Entry("streams.miners.jobs.similar:SimilarTracker", 2),
    "itemsets": Entry("streams.miners.jobs.itemsets:ItemsetTracker", 1),
}


def trackers_for(jobs: tuple[str, ...]) -> dict[str, tuple[type[Tracker[Any]], int]]:
    """The class and share of each tracker that these jobs need, by its name in a snapshot."""
    return {
        "graph" if JOBS[job].graph_job else job: (resolve_name(JOBS[job].tracker), JOBS[job].share)
        for job in jobs
    }


def graph_jobs_for(jobs: tuple[str, ...]) -> dict[str, type[GraphJob]]:
    return {job: resolve_name(name) for job in jobs if (name := JOBS[job].graph_job)}
