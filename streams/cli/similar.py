"""`riffle similar`: similar baskets and near-duplicate documents."""

import argparse
import logging

from streams.cli.question import add_question_arguments, ask
from streams.settings.jobs.similar import SimilarSettings

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tables = {"clusters": "each duplicate with its cluster"}
    add_question_arguments(parser, SimilarSettings, output="every pair", tables=tables)


def run(args: argparse.Namespace) -> None:
    miner = ask(args, SimilarSettings)
    if (section := miner.report().similar) and section.evicted:
        _log.warning(
            "%s items were let go for lack of room, so `pairs` and the tables cover only the last "
            "%s. Raise --memory or --capacity to keep more.",
            f"{section.evicted:,}",
            f"{section.items:,}",
        )
