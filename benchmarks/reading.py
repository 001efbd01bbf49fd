"""Reading edge lists: speed against pandas, and memory as the file grows."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, process, require, speedup
from streams.formats.files import Dataset

EDGES = 2_000_000
COUNT_EDGES = """
import sys
from streams.formats.files import Dataset
print(sum(len(batch) for _, batch in Dataset(sys.argv[1:])))
"""


def run() -> Iterator[Row]:
    ends = pd.DataFrame(np.random.default_rng(1).integers(0, EDGES // 2, (EDGES, 2)))
    with tempfile.TemporaryDirectory() as folder:
        for name, delimiter in (("edges.txt", " "), ("edges.csv", ",")):
            ends.to_csv(Path(folder, name), sep=delimiter, header=False, index=False)
            yield _speed(Path(folder, name), delimiter)
        yield _memory(Path(folder, "edges.txt"))


def _speed(path: Path, delimiter: str) -> Row:
    def ours() -> list[int]:
        sums = [(b.src.keys.sum(), b.dst.keys.sum()) for _, b in Dataset([str(path)], "edges")]
        return np.sum(sums, axis=0).tolist()

    def peer() -> list[int]:
        return pd.read_csv(path, sep=delimiter, header=None, dtype=np.int64).sum().tolist()

    work = f"parse {EDGES:,} integer edges from {path.name}, against pandas.read_csv"
    return speedup(work, ours, peer, list.__eq__, at_least=1, repeats=5)


def _memory(path: Path) -> Row:
    longer = path.with_stem("longer")
    with longer.open("wb") as copies:
        for _ in range(10):
            with path.open("rb") as original:
                shutil.copyfileobj(original, copies)
    short, long = (process(sys.executable, "-c", COUNT_EDGES, file) for file in (path, longer))
    require((int(short.output), int(long.output)) == (EDGES, 10 * EDGES), "edges went missing")
    return Row(
        "peak memory of the reader for a file ten times as long",
        [long.peak_bytes / short.peak_bytes],
        at_most=1.05,
        detail=f"{long.peak_bytes / 1e6:.0f} MB against {short.peak_bytes / 1e6:.0f} MB",
    )
