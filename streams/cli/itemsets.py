"""`riffle itemsets`: frequent itemsets and association rules."""

import argparse
import logging

from streams.cli.flags import sources
from streams.cli.question import ask
from streams.errors import InputError
from streams.reports.itemsets import Itemsets
from streams.settings.jobs.itemsets import ItemsetSettings

_log = logging.getLogger(__name__)


def run(args: argparse.Namespace) -> None:
    if args.rules_output and sources(args).stream(args.stream).of(ItemsetSettings).max_rules == 0:
        raise InputError("--rules-output does not go with --max-rules 0: drop one")
    miner = ask(args)
    if (section := miner.report().of(Itemsets)) and section.note:
        _log.warning("%s", section.note)
