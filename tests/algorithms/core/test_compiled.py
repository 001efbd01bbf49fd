"""The kernel cache, as new processes see it, on a small package with the real decorators."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import algorithms

KERNEL = """\
from algorithms.core.compiled import kernel
{above}

@kernel
def answer():
    return {value}

{below}
"""
# For each way to reach a constant: the import above the kernel, the value, and the import below.
WAYS = {
    "direct": ("from algorithms.values.direct import VALUE", "VALUE", ""),
    "relayed": ("from algorithms.relay import DERIVED", "DERIVED", ""),
    "module": ("from algorithms.values import module", "module.VALUE", ""),
    "renamed": ("import os, streams.renamed as other", "other.VALUE", ""),
    "exported": ("from algorithms.front import VALUE", "VALUE", ""),
    "lazy": ("from streams import VALUE", "VALUE", ""),
    "relative": ("from .values.relative import VALUE", "VALUE", ""),
    "late": ("", "VALUE", "from algorithms.values.late import VALUE"),
    "listed": (
        "from algorithms.values import (  # (a remark)\n    spare,\n    listed as found,\n)",
        "found.VALUE",
        "",
    ),
}
CONSTANTS = {way: f"algorithms/values/{way}.py" for way in WAYS} | {
    way: f"streams/{way}.py" for way in ("renamed", "lazy")
}
OTHER_FILES = {
    "algorithms/__init__.py": "",
    "algorithms/core/__init__.py": "",
    "algorithms/values/__init__.py": "",
    "algorithms/values/spare.py": "",
    "algorithms/values/unrelated.py": "VALUE = 1",
    "algorithms/relay.py": "from algorithms.values.relayed import VALUE\nDERIVED = VALUE + 0",
    "algorithms/front/__init__.py": "from algorithms.values.exported import VALUE",
    "streams/__init__.py": Path(algorithms.__file__).read_text(),
    "streams/__init__.pyi": "from .lazy import VALUE as VALUE",
}
SCRIPT = """\
import importlib, json, sys
kernels = {way: importlib.import_module(f"algorithms.by_{way}").answer for way in sys.argv[1:]}
print(json.dumps({way: [f(), bool(f.stats.cache_misses)] for way, f in kernels.items()}))
"""


def write(root, name, text):
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    (root / name).write_text(text)


def run(root, ways=WAYS):
    """What each kernel gives in a new process, and whether it had to be compiled."""
    environment = os.environ | {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": str(root / "cache")}
    command = [sys.executable, "-B", "-c", SCRIPT, *ways]
    return json.loads(subprocess.check_output(command, cwd=root, env=environment))


@pytest.fixture
def root(tmp_path):
    """A package whose kernels all give 1, and are in the cache."""
    for name, text in OTHER_FILES.items():
        write(tmp_path, name, text)
    for name in ("compiled.py", "interpreted.py", "machine.py", "sources.py"):
        shutil.copy(Path(algorithms.__file__).parent / "core" / name, tmp_path / "algorithms/core")
    for way, (above, value, below) in WAYS.items():
        write(tmp_path, CONSTANTS[way], "VALUE = 1")
        kernel = KERNEL.format(above=above, value=value, below=below)
        write(tmp_path, f"algorithms/by_{way}.py", kernel)
    assert run(tmp_path) == {way: [1, True] for way in WAYS}
    return tmp_path


def test_a_kernel_gives_the_new_value_of_a_constant_however_it_is_imported(root):
    for name in CONSTANTS.values():
        write(root, name, "VALUE = 2")
    assert run(root) == {way: [2, True] for way in WAYS}


def test_a_change_compiles_only_the_kernels_that_depend_on_it_in_any_import_order(root):
    write(root, "algorithms/values/unrelated.py", "VALUE = 2")
    write(root, CONSTANTS["direct"], "VALUE = 2")
    expected = {way: [1, False] for way in WAYS} | {"direct": [2, True]}
    assert run(root, reversed(WAYS)) == expected


def test_a_second_install_of_the_same_source_compiles_nothing(root, tmp_path_factory):
    other = shutil.copytree(root, tmp_path_factory.mktemp("other"), dirs_exist_ok=True)
    assert run(other) == {way: [1, False] for way in WAYS}
