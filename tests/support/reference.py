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
    yield "\n| Command | Job | `--output` writes | More |\n|---|---|---|---|"
    for job in JOBS.values():
        command = job.command
        more = f"[{Path(command.manual).stem}]({command.manual})" if command.manual else ""
        yield f"| `{command.name} FILE...` | {command.summary} | {command.output} | {more} |"


def settings_tables():
    for section in SECTIONS:
        scope = "for each stream" if section in STREAM_SECTIONS else "for the process"
        yield f"\n### `[{section.section}]`, {scope}\n\n| Key | | Meaning |\n|---|---|---|"
        defaults = {field.name: field.default for field in dataclasses.fields(section)}
        for name, declared in settings_of(section):
            marks = ", ".join(m for m in ("short", "fixed", "secret") if getattr(declared, m))
            meaning = explanation(declared, defaults[name]).replace("|", r"\|")
            yield f"| `{name}` | {marks} | {meaning} |"


def metrics_tables():
    for section, hint in get_type_hints(Report, include_extras=True).items():
        labels = ["kind"] if section in OF_SEVERAL_KINDS else []
        if section != "windows" and (rows := list(_metric_rows(hint, labels))):
            yield f"\n### {section.capitalize()}\n\n| Metric | Labels | Meaning |\n|---|---|---|"
            yield from rows


def _metric_rows(hint, labels):
    metric = next((mark for mark in get_args(hint) if isinstance(mark, Metric)), None)
    if metric and metric.label:
        labels = [*labels, metric.label]
    if metric and metric.name:
        yield f"| `riffle_{metric.name}` | {', '.join(labels)} | {metric.help} |"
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
