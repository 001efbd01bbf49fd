"""Pictures of a partition, and of the rounds of Ja-Be-Ja."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from streams.plots.figure import COLOURS, MUTED, figure
from streams.reports.partition import Partition, Round


def plot_partition(partition: Partition, folder: Path) -> None:
    """Write `parts.png`, and `rounds.png` after Ja-Be-Ja."""
    _plot_parts(partition, folder / "parts.png")
    if partition.rounds:
        _plot_rounds(partition.rounds, folder / "rounds.png")


def _plot_parts(partition: Partition, path: Path) -> None:
    with figure(path, 10, 4.2) as drawing:
        panels = drawing.subplots(1, 2 if partition.between else 1, squeeze=False)[0]
        sizes = panels[0]
        sizes.bar(range(partition.k), partition.sizes)
        sizes.set(title="Part sizes", xlabel="part", ylabel="vertices")
        if max(partition.sizes) > 50 * min(partition.sizes) > 0:
            sizes.set_yscale("log")
        if partition.limit is not None:
            sizes.axhline(partition.limit, color=MUTED, linestyle="--")
        if partition.between:
            between = np.where(np.eye(partition.k), np.nan, partition.between)
            drawing.colorbar(panels[1].imshow(between, cmap="Blues", vmin=0), label="edges")
            panels[1].set(title=f"Cut: {partition.cut:,.10g}", xlabel="part", ylabel="part")
            panels[1].yaxis.set_major_locator(MaxNLocator(integer=True))
            panels[1].grid(visible=False)
        for panel in panels:
            panel.xaxis.set_major_locator(MaxNLocator(integer=True))


def _plot_rounds(rounds: Sequence[Round], path: Path) -> None:
    titles = {"cut": "Edge cut", "swaps": "Swaps in the round", "migrations": "Migrations"}
    with figure(path, 8, 7) as drawing:
        panels = drawing.subplots(len(titles), sharex=True)
        for panel, (field, title), colour in zip(panels, titles.items(), COLOURS, strict=False):
            panel.plot([getattr(row, field) for row in rounds], color=colour, linewidth=1)
            panel.set(title=title, ylim=(0, None))
        panels[-1].set(xlabel="round")
