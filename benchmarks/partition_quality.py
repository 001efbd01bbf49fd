"""`riffle partition` against published scores. Each is recomputed here from the written parts.

All the cases take about ten minutes. `python -m benchmarks.partition_quality 3elt ratio-cut` runs
those whose names hold any of the words.
"""

import csv
import gzip
import math
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import RIFFLE, Row, dataset, process, require

AUTO = ("--time-limit", "30s")
JABEJA = (
    *("--method", "jabeja", "--partners", "random", "--annealing", "linear", "--alpha", "1"),
    *("--temperature", "2", "--delta", "0.0002", "--rounds", "10000"),
)


class Case(NamedTuple):
    file: str
    k: int
    objective: str
    target: float
    equal: bool = False
    flags: tuple[str, ...] = AUTO

    @property
    def name(self) -> str:
        method = "auto" if self.flags == AUTO else "jabeja"
        parts = "equal parts" if self.equal else "parts"
        return f"{self.file.split('.')[0]}, {self.k} {parts}, {self.objective}, {method}"


CASES = (
    Case("3elt.graph", 4, "cut", 210, equal=True),
    Case("add20.graph", 4, "cut", 1206, equal=True),
    Case("twitter.graph.gz", 4, "cut", 40775, equal=True),
    Case("ca-GrQc.txt", 2, "ratio-cut", 0.06275),
    Case("Oregon-1.txt.gz", 5, "ratio-cut", 0.6004),
    Case("soc-Epinions1.txt.gz", 10, "ratio-cut", 0.5441),
    Case("ca-GrQc.txt", 2, "ratio-cut", 0.937, equal=True),
    Case("Oregon-1.txt.gz", 5, "ratio-cut", 7.89, equal=True),
    Case("soc-Epinions1.txt.gz", 10, "ratio-cut", 71.6, equal=True),
    Case("ca-GrQc.txt", 2, "cut-per-smallest", 0.0625),
    Case("Oregon-1.txt.gz", 5, "cut-per-smallest", 0.667),
    Case("soc-Epinions1.txt.gz", 10, "cut-per-smallest", 1.572),
    Case("ca-HepTh.txt.gz", 20, "cut-per-smallest", 5.6),
    Case("ca-HepPh.txt.gz", 25, "cut-per-smallest", 14.25),
    Case("ca-AstroPh.txt.gz", 50, "cut-per-smallest", 40.67),
    Case("ca-CondMat.txt.gz", 100, "cut-per-smallest", 124),
    Case("3elt.graph", 4, "cut", 518, equal=True, flags=JABEJA),
    Case("add20.graph", 4, "cut", 1780, equal=True, flags=JABEJA),
    Case("twitter.graph.gz", 4, "cut", 40900, equal=True, flags=JABEJA),
)


def run(words: Sequence[str] = ()) -> Iterator[Row]:
    for case in CASES:
        if not words or any(word in case.name for word in words):
            if path := dataset(f"graphs/{case.file}"):
                yield measure(case, path)
            else:
                print(f"skipped {case.name}: its data set is absent", file=sys.stderr)


def measure(case: Case, path: Path) -> Row:
    flags = ("-k", str(case.k), "--objective", case.objective, "--seed", "1", *case.flags)
    with tempfile.NamedTemporaryFile("r", suffix=".csv") as written:
        balance = ("--imbalance", "0") if case.equal else ()
        finished = process(*RIFFLE, "partition", path, *flags, *balance, "--output", written.name)
        parts = {row["vertex"]: row["part"] for row in csv.DictReader(written)}
    vertices, edges = read_graph(path)
    sizes = Counter(parts.values())
    require(parts.keys() == vertices, f"{case.name}: the vertices written are not the graph's")
    require(len(sizes) == case.k, f"{case.name}: found {len(sizes)} parts")
    smallest, largest = min(sizes.values()), max(sizes.values())
    require(not case.equal or largest <= math.ceil(len(parts) / case.k), f"{case.name}: unequal")

    leaving = Counter(parts[end] for u, v in edges if parts[u] != parts[v] for end in (u, v))
    score = {
        "cut": leaving.total() / 2,
        "ratio-cut": sum(leaving[part] / size for part, size in sizes.items()),
        "cut-per-smallest": leaving.total() / 2 / smallest,
    }[case.objective]
    detail = f"sizes {smallest:,} to {largest:,}; {finished.seconds:.0f} s"
    return Row(case.name, [score], "", at_most=case.target, detail=detail)


def read_graph(path: Path) -> tuple[set[str], set[tuple[str, str]]]:
    """An unweighted METIS file or an edge list, read without Riffle."""
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    lines = [line.split() for line in data.decode().splitlines() if not line.startswith("#")]
    if ".graph" in path.suffixes:
        rows = {str(number): lines[number] for number in range(1, int(lines[0][0]) + 1)}
        vertices, pairs = set(rows), [(u, v) for u, row in rows.items() for v in row]
    else:
        vertices, pairs = {end for line in lines for end in line}, [(u, v) for u, v in lines]
    return vertices, {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}


if __name__ == "__main__":
    from benchmarks.__main__ import line

    for row in run(sys.argv[1:]):
        print(line(row), flush=True)
