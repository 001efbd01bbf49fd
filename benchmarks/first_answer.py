"""Each command on a small file, with no kernel cached and then again, beside the first release."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row
from tests.support.releases import FIRST, released
from tests.support.worker import ROOT

FILES = {
    "edges.txt": "".join(f"{u} {(u + step) % 30}\n" for u in range(30) for step in (1, 2)),
    "baskets.txt": "tea jam milk\ntea jam\ntea milk egg bun\n" * 5,
    "posts.jsonl": '{"text": "to be or not to be"}\n{"text": "that is the question"}\n' * 3,
}
COMMANDS = [
    *(f"{name} edges.txt" for name in ("triangles", "partition", "mincut", "analyze")),
    "similar posts.jsonl",
    "itemsets baskets.txt",
]


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "work")
        folder.mkdir()
        sources = ROOT, released(FIRST, Path(name))
        for file, text in FILES.items():
            (folder / file).write_text(text)
        for source in sources:  # Python's own cache is filled when a package is installed.
            subprocess.run(
                [
                    sys.executable,
                    "-m",
                    "compileall",
                    "-q",
                    source / "streams",
                    source / "algorithms",
                ],
                check=True,
            )
        for number, command in enumerate(COMMANDS):
            cache = Path(name, f"cache{number}")
            runs = [
                [_seconds(command, source, folder, cache) for source in sources] for _ in range(4)
            ]
            for label, pairs, most in (("cold", runs[:1], 1 / 3), ("again", runs[1:], 1)):
                detail = "{:.1f} s against {:.1f} s".format(*pairs[-1])
                yield Row(f"{command}, {label}", [a / b for a, b in pairs], "×", None, most, detail)


def _seconds(command: str, source: Path, folder: Path, cache: Path) -> float:
    env = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(cache)}
    began, program = time.monotonic(), [sys.executable, "-m", "streams", *command.split()]
    subprocess.run(program, cwd=folder, env=env, check=True, capture_output=True)
    return time.monotonic() - began
