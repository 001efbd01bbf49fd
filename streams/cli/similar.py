"""`riffle similar`: similar baskets and near-duplicate documents."""

import argparse
import logging

from streams.cli.question import ask
from streams.reports.similar import Similar

_log = logging.getLogger(__name__)


def run(args: argparse.Namespace) -> None:
    miner = ask(args)
    if (section := miner.report().of(Similar)) and section.evicted:
        _log.warning(
            "%s items were let go for lack of room, so `pairs` and the tables cover only the last "
            "%s. Raise --capacity to keep more.",
            f"{section.evicted:,}",
            f"{section.items:,}",
        )
