"""Turns the sections of the settings into flags, and parsed flags back into settings."""

import argparse
import dataclasses
from collections.abc import Callable, Collection
from typing import Any

from streams.settings.setting import Section, Setting, settings_of
from streams.settings.sources import STREAM_SECTIONS, Sources
from streams.settings.values import switch


def add_settings(
    parser: argparse.ArgumentParser,
    section: type[Section],
    *,
    own: bool = False,
    only: Collection[str] | None = None,
) -> None:
    """Add a section's flags. In the command's `own` section each also goes by its bare name."""
    group = parser.add_argument_group(section.section)
    defaults = {field.name: field.default for field in dataclasses.fields(section)}
    for name, declared in settings_of(section):
        if only is not None and name not in only:
            continue
        options: dict[str, Any] = {"type": checked(declared.parse), "metavar": declared.metavar}
        told = explanation(declared, defaults[name])
        if declared.secret:
            options = {"metavar": "FILE"}
            name, told = f"{name}_file", f"a file that holds {declared.help}"
        elif declared.parse is switch:
            options = {"action": argparse.BooleanOptionalAction}
        elif not declared.metavar:
            options["metavar"] = name.upper()
        options |= {"dest": f"{section.section}.{name}", "default": argparse.SUPPRESS}
        full = f"--{section.section}-{name}".replace("_", "-")
        if own or declared.short:
            bare = [f"--{name}".replace("_", "-"), *([f"-{name}"] if len(name) == 1 else [])]
            group.add_argument(*reversed(bare), help=told.replace("%", "%%"), **options)
            told = argparse.SUPPRESS
        group.add_argument(full, help=told.replace("%", "%%"), **options)


def add_stream_settings(parser: argparse.ArgumentParser) -> None:
    """Add the flags of everything that can be set for a stream."""
    for section in STREAM_SECTIONS:
        add_settings(parser, section)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the report as JSON")


def sources(args: argparse.Namespace) -> Sources:
    return Sources.load({k: v for k, v in vars(args).items() if "." in k}, args.config)


def checked(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """A parser of values as an argparse type, which keeps its message."""

    def convert(value: str) -> Any:
        try:
            return parse(value)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def explanation(declared: Setting, default: object) -> str:
    """A setting's help, with its default where the help does not give it."""
    if default is None or default is False or default == () or "default" in declared.help:
        return declared.help
    shown = f"{default:g}" if isinstance(default, float) else default
    return f"{declared.help} (default: {shown}{'s' if declared.metavar == 'TIME' else ''})"
