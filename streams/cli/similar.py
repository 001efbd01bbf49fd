"""`riffle similar`: similar baskets and near-duplicate documents."""

import argparse
import logging
from pathlib import Path

from streams.cli.flags import sources
from streams.cli.question import add_question_arguments, ask, check_destinations, write_table
from streams.errors import InputError
from streams.settings.similar import SimilarSettings

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_arguments(parser, SimilarSettings, output="every pair")
    parser.add_argument(
        "--clusters-output", metavar="FILE.csv", help="write each duplicate with its cluster"
    )


def run(args: argparse.Namespace) -> None:
    if args.clusters_output:
        _check_clusters_output(args)
    miner = ask(args, SimilarSettings)
    if args.clusters_output:
        write_table(args.clusters_output, [miner], "clusters")
    if (section := miner.report().similar) and section.evicted:
        _log.warning(
            "%s items were let go for lack of room, so `pairs` and the tables cover only the last "
            "%s. Raise --memory or --capacity to keep more.",
            f"{section.evicted:,}",
            f"{section.items:,}",
        )


def _check_clusters_output(args: argparse.Namespace) -> None:
    settings = sources(args).stream(args.stream)
    if settings.window.window:
        raise InputError("--clusters-output does not go with --window: drop one")
    if args.output and Path(args.output).resolve() == Path(args.clusters_output).resolve():
        raise InputError(f"{args.output}: --output and --clusters-output need a file each")
    destination = argparse.Namespace(**vars(args) | {"output": args.clusters_output})
    check_destinations(destination, settings)
