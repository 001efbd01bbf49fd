"""`riffle generate`: seeded sample data."""

import argparse
import sys
from pathlib import Path

from streams.cli.flags import add_settings, checked, sources
from streams.cli.logs import announce_compiling
from streams.errors import InputError
from streams.kinds import KINDS
from streams.settings.stream import StreamSettings
from streams.settings.values import whole

_COUNTS = {"edges": 200_000, "baskets": 20_000, "documents": 2_000}
_MOST = 10**9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--kind", choices=KINDS, default="edges", help="(default: %(default)s)")
    usual = ", ".join(f"{count:,} {kind}" for kind, count in _COUNTS.items())
    parser.add_argument(
        "--count",
        type=checked(whole(1, _MOST)),
        metavar="N",
        help=f"how many records (default: {usual})",
    )
    parser.add_argument("--json", action="store_true", help="write JSON Lines, as documents are")
    parser.add_argument("--output", metavar="FILE", help="(default: standard output)")
    add_settings(parser, StreamSettings, only=("seed",))


def run(args: argparse.Namespace) -> None:
    seed = sources(args).stream(None).seed
    announce_compiling()
    from streams.formats.samples import sample_lines

    as_json = args.json or str(args.output).endswith((".jsonl", ".ndjson"))
    separator = "," if str(args.output).endswith(".csv") else " "
    lines = sample_lines(args.kind, args.count or _COUNTS[args.kind], seed, as_json, separator)
    if not args.output:
        sys.stdout.writelines(lines)
        return
    try:
        with Path(args.output).open("w", encoding="utf-8") as file:
            file.writelines(lines)
    except OSError as error:
        raise InputError(f"{args.output}: cannot write there: {error.strerror}") from None
