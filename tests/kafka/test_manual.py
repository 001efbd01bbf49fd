"""The manual's commands for a broker, as they are written but for their addresses."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.needs import program
from tests.support.worker import ROOT

PAGES = ["docs/tutorial.md", "README.md", "docs/operations.md", "docs/delivery.md", "docs/api.md"]
_OF_SERVERS = re.compile(r"riffle (worker|replay)|deploy/kafka/run|make ")


def test_they_run(pipeline):
    program("curl", "apt install curl")
    worker = pipeline.start().ready()
    text = "".join((ROOT / page).read_text() for page in PAGES)
    script = "".join(re.findall(r"^```sh\n(.*?)^```", text, re.M | re.S)).replace("|\n", "| ")
    for written, real in {
        "127.0.0.1:9092": pipeline.broker.address,
        "127.0.0.1:6066": f"127.0.0.1:{worker.port}",
        "riffle.edges": pipeline.topic("edges"),
        "deploy/kafka/tool": str(ROOT / "deploy/kafka/tool"),
        "riffle status": f"riffle status --url {worker.url}",
        "curl ": "curl --fail --noproxy '*' ",
    }.items():
        script = script.replace(written, real)
    env = pipeline.env | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "RIFFLE_BROKER": pipeline.broker.address,
        "RIFFLE_TOPIC_PREFIX": pipeline.prefix,
    }
    lines = [line for line in script.splitlines() if not _OF_SERVERS.match(line)]
    printed = ""
    for line in ["riffle generate --count 50000 --output follows.txt", *lines]:
        done = subprocess.run(
            line, shell=True, cwd=pipeline.folder, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, line + done.stderr
        printed += done.stdout
        pipeline.settle()
    assert '{"vertex":"ada","estimate":1}' in printed
    assert worker.report("follows")["input"]["edges"] == 50_000
