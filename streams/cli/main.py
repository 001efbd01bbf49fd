"""The `riffle` command.

A job's command follows from the table of jobs. Any other is a module with `add_arguments(parser)`
and `run(args)`. Only the chosen one is imported, and it imports Numba and Faust only inside `run`,
so that help is instant.
"""

import argparse
import atexit
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import NoReturn

from streams.cli.logs import start_logging
from streams.errors import InputError, RiffleError
from streams.jobs import JOBS

_JOB_OF = {job.command.name: job for job in JOBS.values()}
COMMANDS = {
    **{name: job.command.summary for name, job in _JOB_OF.items()},
    "dedup": "write a corpus without its near-copies",
    "inspect": "say how a file would be read, and why",
    "replay": "run the whole pipeline on files, with no broker",
    "worker": "run the agents on Kafka",
    "feed": "send files to Kafka",
    "status": "show a running worker's reports",
    "state": "list, export, import, reset or delete the state of streams",
    "check": "test the settings against the live cluster, before a deploy",
    "generate": "write seeded sample data",
    "demo": "put estimates beside exact answers, on sample data or your file",
    "compile": "compile every kernel now, and not on first use",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def parser_for(command: str | None) -> argparse.ArgumentParser:
    """The parser, with the arguments of this subcommand."""
    parser = _Parser(
        prog="riffle",
        description="Mine edge, basket and document streams in bounded memory, with error bars.",
        epilog="Settings come from flags, then RIFFLE_* variables, then riffle.toml.",
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        sentence = f"{summary[0].upper()}{summary[1:]}."
        subparser = commands.add_parser(
            name, help=summary, description=sentence, allow_abbrev=False
        )
        if name == command:
            _add_arguments(subparser, name)
    return parser


def _add_arguments(parser: argparse.ArgumentParser, command: str) -> None:
    if command in _JOB_OF:
        from streams.cli.question import add_question_arguments

        add_question_arguments(parser, _JOB_OF[command])
    else:
        module = importlib.import_module(f"streams.cli.{command}")
        module.add_arguments(parser)
        parser.set_defaults(run=module.run)
    parser.add_argument("--config", metavar="FILE", help="settings (default: riffle.toml)")


def main(argv: Sequence[str] | None = None, *, interpreting: bool = True) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = parser_for(arguments[0] if arguments else None)
    args = parser.parse_args(arguments)
    if args.version:
        from importlib.metadata import version

        print(f"riffle {version('riffle-streams')}")
        return 0
    if not args.command:
        parser.print_help(sys.stderr)
        return 2
    start_logging()
    _collect_garbage_seldom()
    try:
        with _suited_to(getattr(args, "files", None) if interpreting else None):
            args.run(args)
        sys.stdout.flush()
    except RiffleError as error:
        print(f"riffle: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("riffle: out of memory. Set a budget with --memory.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        _discard_output()
    except OSError as error:  # Such as a full disk under standard output.
        print(f"riffle: {error}", file=sys.stderr)
        _discard_output()
        return 1
    return 0


def _suited_to(files: list[str] | None) -> AbstractContextManager[None]:
    """Small files are answered without waiting for the compiler."""
    if not files:
        return nullcontext()
    from algorithms.core.compiled import for_input_of
    from streams.formats.files.io.source import stored_bytes

    return for_input_of(stored_bytes(files))


def _collect_garbage_seldom() -> None:
    """Loading Numba and each Kafka fetch make many objects, which would be swept over often."""
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)  # The sweeps at exit gain nothing.


def _discard_output() -> None:
    """Or Python would try once more to write it as it exits, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
