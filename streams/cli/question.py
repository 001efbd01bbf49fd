"""What the one-question commands share. Each is a replay with a single job."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING

from streams.cli.files import add_file_arguments, open_dataset, progress
from streams.cli.flags import add_settings, sources
from streams.cli.results import add_result_arguments, check_destinations, deliver
from streams.errors import InputError
from streams.kinds import Kind
from streams.settings.setting import Section
from streams.settings.stream import JOB_SECTIONS, StreamSettings
from streams.settings.window import WindowSettings

if TYPE_CHECKING:
    from streams.formats.files import Dataset
    from streams.miners.miner import Miner


def add_question_arguments(
    parser: argparse.ArgumentParser,
    job: type[Section],
    *,
    output: str,
    plot: str | None = None,
    tables: Mapping[str, str] = {},
) -> None:
    add_settings(parser, job, own=True)
    add_file_arguments(parser, JOB_SECTIONS[job])
    add_result_arguments(parser, output, plot, tables)
    add_settings(parser, StreamSettings, only=("seed", "memory"))
    add_settings(parser, WindowSettings, only=("window", "slide", "clock", "lateness"))


def ask(args: argparse.Namespace, job: type[Section]) -> Miner:
    """Mine the files, print the report and write `--output`. Gives the (first) stream's miner."""
    vars(args)["stream.jobs"] = (job.section,)
    settings = sources(args)
    check_destinations(args, settings.stream(args.stream))
    dataset = open_dataset(args, settings)
    _check_kind(dataset, JOB_SECTIONS[job], args.command)
    from streams.replay import Replay

    with progress(dataset):
        miners = Replay(dataset, settings, args.stream).run()
    deliver(args, miners)
    return miners[0]


def _check_kind(dataset: Dataset, kinds: tuple[Kind, ...], command: str) -> None:
    if dataset.kind not in kinds:
        raise InputError(
            f"this looks like {dataset.kind}, and `riffle {command}` takes {' or '.join(kinds)}. "
            "Pass --kind to say what it is."
        )
