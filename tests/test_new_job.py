"""The job in docs/contributing.md, added to a copy of the source as that page says."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from tests.support.worker import RIFFLE, Worker

ROOT = Path(__file__).parents[1]
END_OF_TABLE = "\n]\n\nJOBS = "


def add_job(copy):
    page = (ROOT / "docs/contributing.md").read_text()
    module, row = re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    (copy / "streams/miners/jobs/degrees.py").write_text(module)
    table = copy / "streams/jobs.py"
    before, after = table.read_text().split(END_OF_TABLE)
    table.write_text(f"{before}\n{textwrap.indent(row.rstrip(), '    ')},{END_OF_TABLE}{after}")


@pytest.fixture
def copy(tmp_path):
    """`algorithms` is imported from where it is, so that its kernels need no compiling again."""
    for folder in ("streams", "tests", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.pyc"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, tmp_path)
    return tmp_path


def test_one_file_and_one_row_make_a_whole_job(copy):
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (copy, ROOT)))}

    def run(*command):
        done = subprocess.run(command, capture_output=True, text=True, cwd=copy, env=env)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    add_job(copy)
    (copy / "follows.csv").write_text("src,dst\nhub,a\nhub,b\nhub,c\nhub,d\na,b\nb,a\n")
    report = json.loads(run(*RIFFLE, "degrees", "follows.csv", "--cap", "3", "--json"))
    assert report["degrees"] == {"exact": True, "highest": 4, "histogram": [0, 2, 2, 1]}

    replay = [*RIFFLE, "replay", "follows.csv", "--serve", "--jobs", "degrees"]
    server = Worker(replay, copy, env | {"RIFFLE_DEGREES_CAP": "2"}).start()
    try:
        highest = server.until(lambda: server.metric("riffle_degrees_highest"), "its metric")
        assert (highest, server.metric("riffle_degrees_vertices", degree="2")) == (4, 3)
        answer = json.loads(server.get("/api/streams/default/degrees?vertex=hub")[1])
        assert answer == {"vertices": [{"vertex": "hub", "degree": 4}]}
    finally:
        server.kill()

    python = sys.executable, "-m"
    run(*python, "tests.support.reference")
    assert "`riffle_degrees_highest`" in (copy / "docs/metrics.md").read_text()
    suite = run(*python, "pytest", "-v", "tests/miners/test_conformance.py", "-k", "degrees")
    passed = set(re.findall(r"::(test_\w+)\[.*degrees-edges\] PASSED", suite))
    source = (ROOT / "tests/miners/test_conformance.py").read_text()
    assert passed == set(re.findall(r"^def (test_\w+)", source, re.MULTILINE))
    chosen = "help_loads or generated_tables or every_command_and"
    run(*python, "pytest", "tests/test_layers.py", "tests/test_docs.py", "-k", chosen)
