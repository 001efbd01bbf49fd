"""`riffle triangles`: the triangles of a graph, in all and at each vertex."""

import argparse

from streams.cli.question import add_question_arguments, ask
from streams.settings.jobs.triangles import TriangleSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_arguments(parser, TriangleSettings, output="the triangles at each vertex")


def run(args: argparse.Namespace) -> None:
    ask(args, TriangleSettings)
