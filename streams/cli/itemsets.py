"""`riffle itemsets`: frequent itemsets and association rules."""

import argparse
import logging
from pathlib import Path

from streams.cli.flags import sources
from streams.cli.question import add_question_arguments, ask, check_destinations, write_table
from streams.errors import InputError
from streams.settings.itemsets import ItemsetSettings

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_arguments(parser, ItemsetSettings, output="every itemset")
    parser.add_argument("--rules-output", metavar="FILE.csv", help="write every rule")


def run(args: argparse.Namespace) -> None:
    if args.rules_output:
        _check_rules_output(args)
    miner = ask(args, ItemsetSettings)
    if args.rules_output:
        write_table(args.rules_output, [miner], "rules")
    if (section := miner.report().itemsets) and section.note:
        _log.warning("%s", section.note)


def _check_rules_output(args: argparse.Namespace) -> None:
    settings = sources(args).stream(args.stream)
    if settings.window.window or settings.itemsets.max_rules == 0:
        raise InputError("--rules-output goes with neither --window nor --max-rules 0: drop one")
    if args.output and Path(args.output).resolve() == Path(args.rules_output).resolve():
        raise InputError(f"{args.output}: --output and --rules-output need a file each")
    check_destinations(argparse.Namespace(**vars(args) | {"output": args.rules_output}), settings)
