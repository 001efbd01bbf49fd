"""Reports as Prometheus metrics. The metrics themselves are declared on the reports' fields."""

from collections.abc import Iterable
from typing import Any

from msgspec import Struct
from prometheus_client import Metric as Family

from streams.jobs import JOBS
from streams.reports.fields import Metric, marked_fields
from streams.reports.report import Report

OF_SEVERAL_KINDS = {"input", "window", "filter", "omitted", "added_jobs", "memory", "jobs"} | {
    name for name, job in JOBS.items() if len(job.kinds) > 1
}
"""One name may be given to streams of several kinds, so these sections are labelled by kind too."""


def families(reports: Iterable[Report]) -> list[Family]:
    found: dict[str, Family] = {}
    for report in reports:
        for name, section, marks in marked_fields(report):
            labels = {"stream": report.stream}
            if name in OF_SEVERAL_KINDS:
                labels["kind"] = report.kind
            _add(found, section, marks, labels)
    return list(found.values())


def _add(
    found: dict[str, Family], value: Any, marks: tuple[Any, ...], labels: dict[str, str]
) -> None:
    metric = next((mark for mark in marks if isinstance(mark, Metric)), None)
    if isinstance(value, Struct):
        for _, inner, inner_marks in marked_fields(value):
            _add(found, inner, inner_marks, labels)
    elif metric and metric.label and isinstance(value, dict | list | tuple):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            _add(found, inner, marks, labels | {metric.label: str(key)})
    elif metric:
        name = f"riffle_{metric.name}"
        if name not in found:
            found[name] = Family(name.removesuffix("_total"), metric.help, metric.type)
        found[name].add_sample(name, labels, float(value))
