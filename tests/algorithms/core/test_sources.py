import ast
import functools
import importlib.util
from pathlib import Path

import algorithms
from algorithms.core.sources import dependencies

ROOT = Path(algorithms.__file__).parents[1]
FILES = {}
for package in ("algorithms", "streams"):
    for file in [*(ROOT / package).rglob("*.py"), *(ROOT / package).rglob("*.pyi")]:
        name = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        FILES.setdefault(name, []).append(file)


@functools.cache
def parsed_imports(file):
    """The twin, which asks Python's own parser."""
    package, names = ".".join(file.relative_to(ROOT).parts[:-1]), []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            for parts in (alias.name.split(".") for alias in node.names):
                names += [".".join(parts[: end + 1]) for end in range(len(parts))]
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names += [origin, *(f"{origin}.{alias.name}" for alias in node.names)]
    return {source for name in names for source in FILES.get(name, ())}


def test_every_file_depends_on_just_what_the_parser_finds():
    assert len(FILES) > 100
    for file in (file for files in FILES.values() for file in files):
        reached = {file}
        while (more := reached.union(*map(parsed_imports, reached))) != reached:
            reached = more
        assert dependencies(file) == reached, file


def test_a_file_outside_riffle_depends_on_what_it_imports_from_riffle(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from algorithms.core.cores \\\n  import cores\nfrom . import x\nimport os")
    assert dependencies(script) == {script, ROOT / "algorithms/core/cores.py"}
