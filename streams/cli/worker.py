"""`riffle worker`: run the agents on Kafka."""

import argparse
import logging

from streams.cli.flags import add_settings, add_stream_settings, sources
from streams.cli.logs import announce_compiling, start_logging
from streams.settings.broker import BrokerSettings
from streams.settings.web import WebSettings
from streams.settings.worker import WorkerSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for section in (BrokerSettings, WebSettings, WorkerSettings):
        add_settings(parser, section)
    add_stream_settings(parser)


def run(args: argparse.Namespace) -> None:
    settings = sources(args)
    _start_logging(settings.section(WorkerSettings))
    from streams.kafka.deployment import Deployment
    from streams.kafka.worker import run_worker

    announce_compiling()
    run_worker(Deployment.of(settings), settings.section(WebSettings))


def _start_logging(worker: WorkerSettings) -> None:
    start_logging("json" if worker.log_format == "json" else "text")
    logging.captureWarnings(True)
    logging.getLogger("streams").setLevel(worker.log_level.upper())
    # While a broker is away these log many errors a second. The worker says so once.
    for library in ("aiokafka", "faust", "mode", "asyncio"):
        logging.getLogger(library).setLevel("INFO" if worker.log_level == "debug" else "CRITICAL")
