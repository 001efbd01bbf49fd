"""`riffle check`: what a worker with these settings would meet. It changes nothing."""

import argparse
import asyncio
import json
import logging

from streams.cli.flags import add_settings, add_stream_settings, sources
from streams.errors import RiffleError
from streams.settings.broker import BrokerSettings
from streams.settings.worker import WorkerSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    for section in (BrokerSettings, WorkerSettings):
        add_settings(parser, section)
    add_stream_settings(parser)


def run(args: argparse.Namespace) -> None:
    settings = sources(args)

    from streams.cli.terminal import show_lines, text
    from streams.kafka.check import findings
    from streams.kafka.deployment import Deployment

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    found = asyncio.run(findings(Deployment.of(settings)))
    if args.json:
        print(json.dumps([finding._asdict() for finding in found], indent=2))
    else:
        show_lines(text(f"{level:8}{subject}: {said}") for level, subject, said in found)
    if faults := sum(finding.level == "fault" for finding in found):
        raise RiffleError(f"{faults} of {len(found)} checks failed")
