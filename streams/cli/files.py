"""What the commands that read data files share: their arguments, and a progress bar."""

from __future__ import annotations

import argparse
import contextlib
import sys
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from streams.cli.flags import add_settings, checked
from streams.cli.logs import announce_compiling
from streams.kinds import DEFAULT_STREAM, KINDS, Kind, check_stream_name
from streams.settings.jobs.similar import SimilarSettings
from streams.settings.reading import AUTO, ReadSettings
from streams.settings.sources import Sources
from streams.settings.stream import StreamSettings

if TYPE_CHECKING:
    from streams.formats.files import Dataset


def add_file_arguments(
    parser: argparse.ArgumentParser, kinds: tuple[Kind, ...] = KINDS, *, optional: bool = False
) -> None:
    parser.add_argument(
        "files",
        nargs="*" if optional else "+",
        metavar="FILE",
        help="a file, folder, archive or URL; - for standard input",
    )
    only = kinds[0] if len(kinds) == 1 else None
    parser.add_argument(
        "--kind",
        choices=kinds,
        default=only,
        help=argparse.SUPPRESS if only else "what the records are (default: detected)",
    )
    parser.add_argument(
        "--stream",
        type=checked(check_stream_name),
        default=DEFAULT_STREAM,
        metavar="NAME",
        help="the stream of records that name none (default: %(default)s)",
    )
    add_settings(parser, ReadSettings)


def open_dataset(args: argparse.Namespace, sources: Sources) -> Dataset:
    announce_compiling()
    from streams.formats.files import Dataset

    reading = with_spare_columns(sources.section(ReadSettings), sources.stream(args.stream))
    return Dataset(args.files, args.kind, reading, args.stream)


def with_spare_columns(reading: ReadSettings, stream: StreamSettings) -> ReadSettings:
    """Where a job needs weights or times and no column was named, let a spare one serve."""
    if stream.window.by == "event":
        reading = replace(reading, time_column=reading.time_column or AUTO)
    if stream.needs_weights:
        reading = replace(reading, weight_column=reading.weight_column or AUTO)
    by_words = stream.of(SimilarSettings).shingle.startswith("word")
    return replace(reading, bipartite=stream.bipartite, by_words=by_words)


@contextlib.contextmanager
def progress(dataset: Dataset) -> Iterator[None]:
    """Show on a terminal how much has been read, once the block has taken a moment."""
    if not sys.stderr.isatty():
        yield
        return
    done = threading.Event()
    painter = threading.Thread(target=_paint, args=(dataset, done), daemon=True)
    painter.start()
    try:
        yield
    finally:
        done.set()
        painter.join()


def _paint(dataset: Dataset, done: threading.Event) -> None:
    if done.wait(0.3):
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn(),
        bars.BarColumn(),
        bars.DownloadColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("reading", total=None)
        while not done.wait(0.1):
            # One byte short of the total keeps the spinner going while the jobs finish.
            total = dataset.bytes_total and dataset.bytes_total + 1
            bar.update(task, completed=dataset.bytes_read, total=total)
