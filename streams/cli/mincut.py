"""`riffle mincut`: the lightest cuts of a graph, or its highly connected clusters."""

import argparse

from streams.cli.question import add_question_arguments, ask
from streams.settings.jobs.mincut import MincutSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_arguments(parser, MincutSettings, output="the part of each vertex")


def run(args: argparse.Namespace) -> None:
    ask(args, MincutSettings)
