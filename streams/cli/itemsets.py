"""`riffle itemsets`: frequent itemsets and association rules."""

import argparse
import logging

from streams.cli.flags import sources
from streams.cli.question import add_question_arguments, ask
from streams.errors import InputError
from streams.settings.jobs.itemsets import ItemsetSettings

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tables = {"rules": "every rule"}
    add_question_arguments(parser, ItemsetSettings, output="every itemset", tables=tables)


def run(args: argparse.Namespace) -> None:
    if args.rules_output and sources(args).stream(args.stream).itemsets.max_rules == 0:
        raise InputError("--rules-output does not go with --max-rules 0: drop one")
    miner = ask(args, ItemsetSettings)
    if (section := miner.report().itemsets) and section.note:
        _log.warning("%s", section.note)
