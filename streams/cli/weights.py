"""What `--weighted` means for the files that a command reads."""

import argparse

from streams.cli.flags import sources
from streams.settings.reading import AUTO, ReadSettings


def look_for_weights(args: argparse.Namespace, job: str) -> None:
    """If the job counts weights and no column was named for them, let a spare one serve."""
    settings = sources(args)
    weighted = getattr(settings.stream(args.stream), job).weighted
    if weighted and settings.section(ReadSettings).weight_column is None:
        vars(args)[f"{ReadSettings.section}.weight_column"] = AUTO
