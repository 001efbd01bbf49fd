"""What the one-question commands share. Each is a replay with a single job."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from streams.cli.files import add_file_arguments, open_dataset, progress
from streams.cli.flags import add_json, add_settings, sources
from streams.errors import InputError
from streams.kinds import Kind
from streams.settings.setting import Section
from streams.settings.stream import JOB_SECTIONS, StreamSettings
from streams.settings.window import WindowSettings

if TYPE_CHECKING:
    from streams.formats.files import Dataset
    from streams.miners.miner import Miner


def add_question_arguments(
    parser: argparse.ArgumentParser, job: type[Section], *, output: str, plot: str | None = None
) -> None:
    """`output` says what the job's full table holds, and `plot` what the command itself draws."""
    add_settings(parser, job, own=True)
    add_file_arguments(parser, JOB_SECTIONS[job])
    add_result_arguments(parser, output, plot)
    add_settings(parser, StreamSettings, only=("seed", "memory"))
    add_settings(parser, WindowSettings, only=("window", "slide", "clock", "lateness"))


def add_result_arguments(parser: argparse.ArgumentParser, output: str, plot: str | None) -> None:
    add_json(parser)
    series = "with --window, the series of windows"
    parser.add_argument("--output", metavar="FILE.csv", help=f"write {output}; {series}")
    parser.add_argument(
        "--plot", metavar="DIR", help=f"draw in this folder {f'{plot}; ' if plot else ''}{series}"
    )
    parser.set_defaults(draws=plot is not None)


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


def check_destinations(args: argparse.Namespace, settings: StreamSettings) -> None:
    """Refuse now what would otherwise fail, or destroy the input, after all the work."""
    if args.plot and not args.draws and not settings.window.window:
        raise InputError("--plot draws the series of windows, so it needs --window")
    if not args.output:
        return
    path = Path(args.output)
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot write there. Name a file in a folder that exists.")
    if path.is_file() and any(Path(f).is_file() and path.samefile(f) for f in args.files):
        raise InputError(f"{path}: --output would overwrite the input. Name another file.")


def deliver(args: argparse.Namespace, miners: list[Miner]) -> None:
    """Print the reports, and write the table and the plot that were asked for."""
    from streams.cli.terminal import show

    show([miner.report() for miner in miners], as_json=args.json)
    if args.output:
        write_table(args.output, miners)
    windows = {m.stream: series for m in miners if args.plot and (series := m.report().windows)}
    if windows:
        from streams.plots.series import plot_series

        plot_series(windows, Path(args.plot))


def write_table(path: str, miners: list[Miner], name: str | None = None) -> None:
    """Write the named table, or else the main one. Several streams get a `stream` column."""
    from streams.formats.spreadsheet import write_csv
    from streams.reports.series import series

    tables = {}
    for miner in miners:
        make = miner.tables().get(name or miner.settings.jobs_for(miner.kind)[0])
        if not name and (windows := miner.report().windows):
            tables[miner.stream] = series(windows)
        elif make:
            columns, rows = make()
            tables[miner.stream] = list(columns), rows  # type: ignore[assignment]
    headers = {tuple(columns) for columns, _ in tables.values()}
    if len(headers) != 1:
        cause = "its streams' tables have different columns" if headers else "there is no result"
        raise InputError(f"{path} was not written: {cause}")
    if len(miners) == 1:
        write_csv(path, *tables[miners[0].stream])
    else:
        named = ([stream, *row] for stream, (_, rows) in tables.items() for row in rows)
        write_csv(path, ["stream", *headers.pop()], named)


def _check_kind(dataset: Dataset, kinds: tuple[Kind, ...], command: str) -> None:
    if dataset.kind not in kinds:
        raise InputError(
            f"this looks like {dataset.kind}, and `riffle {command}` takes {' or '.join(kinds)}. "
            "Pass --kind to say what it is."
        )
