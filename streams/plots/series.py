"""Each job's headline figure, window by window."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context

from streams.jobs import JOBS
from streams.plots.figure import figure
from streams.reports.report import Report

_CALENDAR = (-6e10, 2.5e11)
"""The seconds since the epoch that Matplotlib can show as dates."""


def plot_series(streams: Mapping[str, Sequence[Report]], folder: Path) -> None:
    """Write `windows.png`, with a panel for each stream and job."""
    panels = [
        (stream, job, having)
        for stream, windows in streams.items()
        for job in JOBS
        if (having := [report for report in windows if getattr(report, job)])
    ]
    canvas = figure(folder / "windows.png", height=3 * max(len(panels), 1))
    with canvas as drawing, rc_context({"date.converter": "concise"}):
        for number, (stream, job, windows) in enumerate(panels, 1):
            axes = drawing.add_subplot(len(panels), 1, number)
            ends, sections = _ends(windows), [getattr(report, job) for report in windows]
            axes.plot(ends, [getattr(s, JOBS[job].headline) for s in sections], marker=".")
            if hasattr(sections[0], "low"):
                low, high = ([getattr(s, bound) for s in sections] for bound in ("low", "high"))
                axes.fill_between(ends, low, high, alpha=0.25, linewidth=0)
            axes.set_title(f"{stream}: {job} in each window", parse_math=False)
            axes.set(xlabel="end of the window", ylabel=JOBS[job].headline, ylim=(0, None))


def _ends(reports: Sequence[Report]) -> Any:
    windows = [report.window for report in reports if report.window]
    ends = np.array([window.end for window in windows], np.float64)
    if windows[0].by == "count" or not _CALENDAR[0] < ends.min() <= ends.max() < _CALENDAR[1]:
        return ends
    return (ends * 1000).astype("datetime64[ms]")
