"""`riffle partition`: a graph in k parts."""

from __future__ import annotations

import argparse
import math
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from algorithms.partitioning.options import JaBeJa
from streams.cli.flags import sources
from streams.cli.question import ask
from streams.errors import InputError
from streams.reports.partition import Partition
from streams.settings.jobs.partition import PartitionSettings

if TYPE_CHECKING:
    from streams.miners.tracker import OutputTable

_ROUNDS_SHOWN = 20


def run(args: argparse.Namespace) -> None:
    _check_jabeja_flags(args)
    miner = ask(args)
    partition = miner.report().of(Partition)
    if partition is None:
        if miner.settings.window.window:
            return
        raise InputError("there are no vertices to partition. Check the file and its format.")
    if partition.rounds and not args.json:
        _show_rounds(miner.tables()["rounds"]())
    if args.plot:
        from streams.plots.partition import plot_partition

        plot_partition(partition, Path(args.plot))


def _check_jabeja_flags(args: argparse.Namespace) -> None:
    """Refuse flags that would do nothing, before any work is done."""
    settings = sources(args).stream(args.stream)
    given = [f"--{f.name}" for f in fields(JaBeJa) if f"partition.{f.name}" in vars(args)]
    if args.rounds_output:
        given.append("--rounds-output")
    if given and settings.of(PartitionSettings).method != "jabeja":
        raise InputError(f"{given[0]} is for Ja-Be-Ja only. Add --method jabeja, or drop it.")


def _show_rounds(rounds: OutputTable) -> None:
    from streams.cli.terminal import show_lines, table

    rows = list(rounds.rows)
    step = math.ceil((len(rows) - 1) / _ROUNDS_SHOWN)
    title = "Rounds" if step == 1 else f"Rounds (one in {step:,}; --rounds-output has all)"
    lines = table(rounds.columns, [*rows[:-1:step], rows[-1]])
    show_lines(["", title, *(f"  {line}" for line in lines)])
