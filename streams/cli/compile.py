"""`riffle compile`: do now what a first run would otherwise wait for."""

import argparse

from streams.cli.flags import add_stream_settings, sources
from streams.cli.logs import announce_compiling
from streams.kinds import KINDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--kind", choices=KINDS, help="only what these settings need for this kind")
    add_stream_settings(parser)


def run(args: argparse.Namespace) -> None:
    settings = sources(args).stream(None)
    announce_compiling()
    from streams.precompile.tour import compile_everything
    from streams.precompile.worker import precompile

    if not args.kind and "stream.jobs" not in vars(args):
        compile_everything()
    for kind in [args.kind] if args.kind else KINDS:
        precompile(kind, settings)
