"""From a file of documents to a cleaned file, beside datatrove and a script on rensa."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Finished, Row, process, require

WORDS, BUDGET = 100, 256_000_000
BANDS, ROWS = 21, 6


def run(count: int = 1_000_000) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        idle, short, long = (_written(Path(name), size) for size in (3, count // 10, count))
        _cleaned(idle)
        whole, lean = _cleaned(long), _cleaned(long, "--memory", str(BUDGET))
        require(whole.output == lean.output, "the budget changed the result")
        peer = process(sys.executable, "-m", "benchmarks.dedup", long, Path(name, "peer.jsonl"))
        dropped = (
            f"{json.loads(whole.output)['dedup']['dropped']:,} and {peer.output.strip()} dropped"
        )
        yield Row(
            "a million documents, over rensa",
            [peer.seconds / whole.seconds],
            "×",
            2,
            None,
            f"{whole.seconds:.1f} s; {dropped}",
        )
        yield Row(
            "peak in 256MB",
            [(lean.peak_bytes - _cleaned(idle).peak_bytes) / BUDGET],
            "of it",
            None,
            1.25,
        )
        yield Row("time in 256MB", [lean.seconds / whole.seconds], "×", None, 2)
        yield Row(
            "time for each at ten times the size",
            [whole.seconds / 10 / _cleaned(short).seconds],
            "×",
            None,
            1.5,
        )
        theirs = process(sys.executable, "-m", "benchmarks.dedup_datatrove", long, Path(name, "dt"))
        detail = f"{theirs.seconds:.0f} s; {theirs.output.split()[-1]} dropped"
        yield Row("over datatrove", [theirs.seconds / whole.seconds], "×", 10, None, detail)
        few, many = (_cleaned(_written(Path(name), size, copies=1)) for size in (10_000, 100_000))
        require(json.loads(many.output)["dedup"]["kept"] == 1, "a template's pages were kept")
        yield Row("ten times the pages of a template", [many.seconds / few.seconds], "×", None, 12)


def _written(folder: Path, count: int, copies: float = 0.2) -> Path:
    """A copy has one word of the last original changed."""
    rng, path = np.random.default_rng(0), folder / f"{count}-{copies}.jsonl"
    vocabulary, original = np.array([f"w{n}" for n in range(50_000)], object), []
    with path.open("w") as file:
        for number in range(count):
            if original and rng.random() < copies:
                words = original.copy()
                words[rng.integers(WORDS)] = f"x{number}"
            else:
                words = original = vocabulary[rng.integers(len(vocabulary), size=WORDS)].tolist()
            file.write(f'{{"id": {number}, "text": "{" ".join(words)}"}}\n')
    return path


def _cleaned(path: Path, *flags: str) -> Finished:
    output = "--output", path.with_name("out.jsonl")
    return process(sys.executable, "-m", "streams", "dedup", path, *output, "--json", *flags)


def _by_rensa(source: str, target: str) -> int:
    """The same bands, and no check of a candidate."""
    from rensa import RMinHash, RMinHashLSH

    index, dropped = RMinHashLSH(0.8, BANDS * ROWS, BANDS), 0
    with Path(source).open() as lines, Path(target).open("w") as output:
        for number, line in enumerate(lines):
            words, signature = json.loads(line)["text"].lower().split(), RMinHash(BANDS * ROWS, 1)
            signature.update(list(map(" ".join, zip(words, words[1:], words[2:], strict=False))))
            if index.query(signature):
                dropped += 1
            else:
                index.insert(number, signature)
                output.write(line)
    return dropped


if __name__ == "__main__":
    print(f"{_by_rensa(*sys.argv[1:]):,}")
