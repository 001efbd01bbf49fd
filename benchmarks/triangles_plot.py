"""`python -m benchmarks.triangles_plot FILE.png` draws the count's error against memory."""

import sys
from pathlib import Path

from benchmarks.triangles_accuracy import counted, inserted
from benchmarks.triangles_graphs import real_or_generated
from streams.plots.figure import figure

GRAPHS = {
    "facebook_combined.txt.gz": 88_000,
    "ca-AstroPh.txt.gz": 197_000,
    "ca-CondMat.txt.gz": 91_000,
}
PERCENTS = (1, 2, 5, 10, 20, 50)
MEGABYTES = (1, 2, 4, 8, 16)
SEEDS = 50


def draw(path: Path) -> None:
    with figure(path, 9, 4) as drawing:
        by_share, by_bytes = drawing.subplots(1, 2, sharey=True)
        for file, edges in GRAPHS.items():
            name, ends = real_or_generated(file, edges)
            stream = inserted(ends)
            sizes = [ends.shape[1] * percent // 100 for percent in PERCENTS]
            errors = [100 * counted(stream, size, seeds=SEEDS).error for size in sizes]
            by_share.loglog(PERCENTS, errors, "o-", label=name)
            errors = [
                100 * counted(stream, memory=mb * 10**6, seeds=SEEDS).error for mb in MEGABYTES
            ]
            by_bytes.loglog(MEGABYTES, errors, "o-")
        by_share.set(title="By reservoir", xlabel="share of the edges (%)", ylabel="mean error (%)")
        by_bytes.set(title="By budget, everything included", xlabel="memory (MB)")
        for axes, ticks in ((by_share, PERCENTS), (by_bytes, MEGABYTES)):
            axes.set_xticks(ticks, map(str, ticks))
            axes.minorticks_off()
            axes.yaxis.set_major_formatter("{x:g}")
        by_share.legend()


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
