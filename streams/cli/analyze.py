"""`riffle analyze`: a graph's statistics, communities, centralities and spectrum."""

import argparse
from pathlib import Path

from streams.cli.question import add_question_arguments, ask
from streams.errors import InputError
from streams.settings.jobs.analysis import AnalysisSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_arguments(
        parser,
        AnalysisSettings,
        output="every measure of each vertex",
        plot="the degrees, the spectrum, the Fiedler vector, the adjacency matrix and the graph",
    )


def run(args: argparse.Namespace) -> None:
    miner = ask(args, AnalysisSettings)
    section, tables = miner.report().analysis, miner.tables()
    if not args.plot or not section or miner.settings.window.window:
        return
    if "analysis_edges" not in tables:
        raise InputError("--plot needs the whole graph, which was not kept. Allow more --memory.")
    from streams.plots.analysis import plot_analysis

    plot_analysis(section, tables["analysis"](), tables["analysis_edges"](), Path(args.plot))
