"""`riffle analyze`: a graph's statistics, communities, centralities and spectrum."""

import argparse
from pathlib import Path

from streams.cli.question import ask
from streams.errors import InputError
from streams.reports.analysis import Analysis


def run(args: argparse.Namespace) -> None:
    miner = ask(args)
    section, tables = miner.report().of(Analysis), miner.tables()
    if not args.plot or not section or miner.settings.window.window:
        return
    if "analysis_edges" not in tables:
        raise InputError("--plot needs the whole graph, which was not kept. Allow more --memory.")
    from streams.plots.analysis import plot_analysis

    plot_analysis(section, tables["analysis"](), tables["analysis_edges"](), Path(args.plot))
