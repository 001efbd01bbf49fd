"""Writes docs/settings.md from the settings' declarations: `python -m tests.support.settings_page`."""

import dataclasses
from pathlib import Path

from streams.cli.flags import explanation
from streams.settings.setting import settings_of
from streams.settings.sources import SECTIONS, STREAM_SECTIONS

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"
TABLES = "## Every setting\n"


def page():
    """The page's own prose, and after it a table for each section."""
    lines = [PAGE.read_text().partition(TABLES)[0] + TABLES.rstrip()]
    for section in SECTIONS:
        scope = "for each stream" if section in STREAM_SECTIONS else "for the process"
        lines += [
            "",
            f"### `[{section.section}]`, {scope}",
            "",
            "| Key | | Meaning |",
            "|---|---|---|",
        ]
        defaults = {field.name: field.default for field in dataclasses.fields(section)}
        for name, declared in settings_of(section):
            marks = ", ".join(m for m in ("short", "fixed", "secret") if getattr(declared, m))
            meaning = explanation(declared, defaults[name]).replace("|", r"\|")
            lines.append(f"| `{name}` | {marks} | {meaning} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())
