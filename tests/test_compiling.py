"""A small input waits for no compiler, and after `riffle compile` nothing does."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from streams.cli.main import main
from tests.support.broker import Broker
from tests.support.worker import Pipeline
from tests.support.workload import Workload

ROOT = Path(__file__).parents[1]
COMPILING = "compiling for this machine"
SMALL = [
    "triangles follows.csv --window 20",
    "triangles follows.csv --reservoir 30 --vertex 1",
    "triangles follows.csv --reservoir 30 --method colourful",
    "partition follows.csv -k 3",
    "mincut follows.csv",
    "analyze follows.csv",
    "rings follows.csv",
    "similar posts.jsonl",
    "dedup posts.jsonl --output clean.jsonl",
    "itemsets orders.csv --min-support 3",
]
SCRIPT = """
import sys
from streams.cli.main import main
for command in sys.argv[1:]:
    assert main(command.split()) == 0, command
"""


def run(commands, cache):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", SCRIPT, *commands]
    return subprocess.run(command, env=env, capture_output=True, text=True, check=True)


def generate(scale):
    for kind, name, count in [
        ("edges", "follows.csv", 80),
        ("documents", "posts.jsonl", 12),
        ("baskets", "orders.csv", 40),
    ]:
        assert (
            main(["generate", "--kind", kind, "--count", str(count * scale), "--output", name]) == 0
        )


def test_with_an_empty_cache_small_files_get_the_compiled_answers(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    generate(scale=1)
    # However busy the machine, no kernel is given up for being slow.
    patient = "import algorithms.core.compiled as c; c._INTERPRETING_SECONDS = 300\n"
    monkeypatch.setattr(sys.modules[__name__], "SCRIPT", patient + SCRIPT)
    cold = run(SMALL, tmp_path / "cache")
    assert COMPILING not in cold.stderr
    for command in SMALL:
        assert main(command.split(), interpreting=False) == 0
    assert cold.stdout == capsys.readouterr().out


@pytest.mark.chaos
@pytest.mark.timeout(1200)
def test_after_compile_no_command_and_no_worker_compiles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    generate(scale=500)
    run(["compile"], cache := tmp_path / "cache")
    kernels = set(cache.rglob("*.nbc"))
    larger = [
        command.replace("window 20", "window 9000").replace("t 3", "t 1%") for command in SMALL
    ]
    assert COMPILING not in run([*larger, "demo"], cache).stderr
    with (
        Broker(tmp_path / "broker", {"group.min.session.timeout.ms": 1000}) as broker,
        Pipeline(broker, "r", tmp_path) as pipeline,
    ):
        workload = Workload(pipeline)
        jobs = "--jobs", "triangles,partition,analysis,rings,similar,itemsets"
        worker = pipeline.start(*jobs, env={"NUMBA_CACHE_DIR": str(cache)})
        for _ in range(2):
            workload.send()
            pipeline.settle()
            worker.until(lambda: "rings" in worker.report("north"), "the jobs")
            assert worker.stop() == 0
            worker.start().ready()
    assert set(cache.rglob("*.nbc")) == kernels
