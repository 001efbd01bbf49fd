"""The manual's tables of commands, settings and metrics, which `make docs` writes."""

import dataclasses
from pathlib import Path
from typing import get_args, get_type_hints

from msgspec import Struct

from streams.cli.flags import explanation
from streams.jobs import JOBS
from streams.reports.fields import Metric
from streams.reports.report import Report
from streams.settings.setting import settings_of
from streams.settings.sources import SECTIONS, STREAM_SECTIONS
from streams.web.metrics import OF_SEVERAL_KINDS

DOCS = Path(__file__).parents[2] / "docs"
MARK = "<!-- `make docs` writes from here. -->\n"
END = "<!-- `make docs` writes up to here. -->\n"


def commands_table():
    yield "\n| Command | Job | `--output` writes |\n|---|---|---|"
    for job in JOBS.values():
        command = job.command
        name = f"[`{command.name}`]({command.manual})" if command.manual else f"`{command.name}`"
        yield f"| {name} | {command.summary} | {command.output} |"


def settings_tables():
    for section in SECTIONS:
        scope = "for each stream" if section in STREAM_SECTIONS else "for the process"
        yield f"\n### `[{section.section}]`, {scope}\n\n| Flag | Meaning |\n|---|---|"
        defaults = {field.name: field.default for field in dataclasses.fields(section)}
        for name, declared in settings_of(section):
            flag = (name if declared.short else f"{section.section}-{name}").replace("_", "-")
            flag = f"`--{flag}{'-file' * declared.secret}`{' (fixed)' * declared.fixed}"
            meaning = explanation(declared, defaults[name]).replace("|", r"\|")
            yield f"| {flag} | {meaning} |"


def metrics_tables():
    for section, hint in get_type_hints(Report, include_extras=True).items():
        labels = ["kind"] if section in OF_SEVERAL_KINDS else []
        if section != "windows" and (rows := list(_metric_rows(hint, labels))):
            yield f"\n### {section.capitalize()}\n\n| Metric | Meaning |\n|---|---|"
            yield from rows


def _metric_rows(hint, labels):
    metric = next((mark for mark in get_args(hint) if isinstance(mark, Metric)), None)
    if metric and metric.label:
        labels = [*labels, metric.label]
    if metric and metric.name:
        named = f" {{{','.join(labels)}}}" if labels else ""
        yield f"| `riffle_{metric.name}`{named} | {metric.help} |"
    is_struct = isinstance(hint, type) and issubclass(hint, Struct)
    for inner in (
        get_type_hints(hint, include_extras=True).values() if is_struct else get_args(hint)
    ):
        yield from _metric_rows(inner, labels)


def pages():
    """Each page as it should be: its own prose, with the tables between the marks."""
    for name, tables in (
        ("commands.md", commands_table),
        ("settings.md", settings_tables),
        ("metrics.md", metrics_tables),
    ):
        text = (DOCS / name).read_text()
        before, after = text[: text.index(MARK)], text[text.index(END) :]
        yield DOCS / name, before + MARK + "\n".join(tables()) + "\n\n" + after


if __name__ == "__main__":
    for path, text in pages():
        path.write_text(text)
