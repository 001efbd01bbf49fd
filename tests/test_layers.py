"""The layers import in one direction only, and help loads nothing heavy."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from streams.cli.main import COMMANDS
from streams.jobs import JOBS

ROOT = Path(__file__).parents[1]
JOB_COMMANDS = {job.command.name: job.command for job in JOBS.values()}
IO = ["asyncio", "aiohttp", "prometheus_client"]
KAFKA = ["faust", "aiokafka"]
FORBIDDEN = {
    "streams": ["riffle"],
    "algorithms": ["riffle", "streams", *KAFKA, *IO],
    "streams.jobs": ["algorithms", "streams.settings", "streams.reports", "streams.miners"],
    "streams.formats.catalogue": ["algorithms", "streams.settings", "streams.formats"],
    "streams.settings": ["numba", "streams.miners", "streams.web", "streams.kafka"],
    "streams.reports": ["algorithms", "streams.formats", "streams.miners", "streams.web"],
    "streams.formats": ["streams.miners", "streams.web", "streams.kafka", "streams.cli"],
    "streams.miners": ["streams.web", "streams.kafka", "streams.cli", *IO[1:]],
    "streams.web": ["streams.kafka", "streams.cli"],
    "streams.kafka": ["streams.cli"],
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("algorithms", "riffle", "streams")
    for path in (ROOT / package).rglob("*.py")
}
IMPORTS = {module: set(imports_of(path)) for module, path in MODULES.items()}


def within(module, *packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_a_layer_imports_nothing_above_it(layer):
    edges = [(m, name) for m in IMPORTS if within(m, layer) for name in IMPORTS[m]]
    assert edges
    assert [edge for edge in edges if within(edge[1], *FORBIDDEN[layer])] == []


def test_only_the_kafka_package_speaks_to_kafka():
    speakers = [m for m, names in IMPORTS.items() if any(within(name, *KAFKA) for name in names)]
    assert speakers
    assert [module for module in speakers if not within(module, "streams.kafka")] == []


def test_there_is_no_import_cycle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= set(MODULES)


def test_a_folder_can_be_taken_in_at_a_glance():
    folders = Counter(path.parent for path in MODULES.values() if path.stem != "__init__")
    del folders[ROOT / "streams/cli"]  # It has a module for each command.
    assert {str(folder): count for folder, count in folders.items() if count > 14} == {}


def test_help_loads_neither_numba_nor_faust():
    script = (
        "import sys; from streams.cli.main import COMMANDS, parser_for\n"
        "for command in COMMANDS: parser_for(command).format_help()\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()
    modules = {f"streams.cli.{name}" for name in COMMANDS.keys() - JOB_COMMANDS.keys()}
    modules |= {command.run.partition(":")[0] for command in JOB_COMMANDS.values()}
    assert modules <= set(loaded)
    assert not {"numba", "faust", "aiokafka", "scipy"} & set(loaded)
