"""What every benchmark shares: how to measure, and the row that it reports."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
RIFFLE = (sys.executable, "-m", "streams")


class Row(NamedTuple):
    """One figure: the median of `values`, with their range, against a target if it has one."""

    work: str
    values: Sequence[float]
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def median(self) -> float:
        return statistics.median(self.values)

    @property
    def met(self) -> bool:
        low = self.at_least is None or self.median >= self.at_least
        return low and (self.at_most is None or self.median <= self.at_most)


class Finished(NamedTuple):
    output: str
    seconds: float
    cpu_seconds: float
    peak_bytes: int


def dataset(name: str) -> Path | None:
    """A real data set, such as "graphs/3elt.graph". Use generated data when this is None."""
    return DATA / name if (DATA / name).exists() else None


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result, and the CPU time that it took on all threads."""
    began = time.process_time()
    return work(), time.process_time() - began


def speedup(
    work: str,
    ours: Callable[[], Any],
    peer: Callable[[], Any],
    agree: Callable[[Any, Any], bool],
    *,
    at_least: float | None = None,
    repeats: int = 3,
) -> Row:
    """How many times faster we are, over alternating runs, after one to load our kernels."""
    ours()
    pairs = []
    for _ in range(repeats):
        (mine, my_time), (theirs, their_time) = timed(ours), timed(peer)
        require(agree(mine, theirs), f"{work}: the two sides computed different things")
        pairs.append((my_time, their_time))
    mine, theirs = (statistics.median(side) for side in zip(*pairs, strict=True))
    detail = f"{mine:.3g} s against {theirs:.3g} s"
    return Row(work, [peer / own for own, peer in pairs], at_least=at_least, detail=detail)


def process(*command: str | Path) -> Finished:
    """Run a whole process to its end, and measure it."""
    with tempfile.NamedTemporaryFile("r") as figures:
        # A child inherits its parent's peak memory, so a small process in between starts it.
        launcher = [sys.executable, "-IS", __file__, figures.name, *map(str, command)]
        output = subprocess.run(launcher, stdout=subprocess.PIPE, text=True, check=True).stdout
        seconds, cpu_seconds, peak = map(float, figures.read().split())
    return Finished(output, seconds, cpu_seconds, int(peak))


def require(condition: object, failure: str) -> None:
    if not condition:
        raise AssertionError(failure)


if __name__ == "__main__":
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    cpu = usage.ru_utime + usage.ru_stime
    Path(sys.argv[1]).write_text(f"{time.perf_counter() - start} {cpu} {peak}")
    sys.exit(os.waitstatus_to_exitcode(status))
