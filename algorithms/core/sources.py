"""Which of Riffle's source files a module depends on, read from the text of its imports.

A loaded module cannot tell: a constant does not know where it came from, and a module's later
imports have not run when its first kernel is declared. Nothing is imported or parsed here, as
every command pays for this at start-up. In doubt a file is counted, which costs a compilation at
worst.
"""

import functools
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("algorithms", "streams")

_COMMENT = re.compile(r"#.*")
_IMPORT = re.compile(
    r"\n[ \t]*(?:from +(?P<origin>[\w.]+) +)?import\b *(?P<names>\((?:#.*+|[^)#])*\)|.*)"
)


class _Source(NamedTuple):
    digest: bytes
    imports: frozenset[Path]


@functools.cache
def fingerprint(file: Path) -> str:
    """A hash of the text of a file and of all that it depends on."""
    digests = sorted(_read(source).digest for source in dependencies(file))
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


def dependencies(file: Path) -> set[Path]:
    """A file, and those of Riffle that it imports, directly or through others."""
    reached, waiting = {file}, [file]
    while waiting:
        fresh = _read(waiting.pop()).imports - reached
        reached |= fresh
        waiting.extend(fresh)
    return reached


@functools.cache
def _read(file: Path) -> _Source:
    data = file.read_bytes()
    text = "\n" + data.decode(errors="replace").replace("\\\n", " ")
    modules = _imported(text, file)
    imports = frozenset(source for module in modules for source in _files_of(module))
    return _Source(hashlib.sha256(data).digest(), imports)


def _imported(text: str, file: Path) -> Iterator[str]:
    """The full name of whatever may be a module among the imports in a file's text."""
    for origin, listed in _IMPORT.findall(text):
        if origin.startswith("."):
            origin = _absolute(origin, file)
        if origin and not origin.startswith(_PACKAGES):
            continue
        if origin:
            yield origin
            if _is_package(origin):
                yield from (f"{origin}.{name}" for name in _names(listed))
            continue
        for name in _names(listed):  # `import a.b` also gives access to all that is in `a`.
            while name:
                yield name
                name = name.rpartition(".")[0]


def _names(listed: str) -> list[str]:
    entries = _COMMENT.sub("", listed).strip("() ").split(",")
    return [words[0] for words in map(str.split, entries) if words]


def _absolute(origin: str, file: Path) -> str:
    """The name that a relative import stands for, or itself outside Riffle."""
    if not file.is_relative_to(_ROOT):
        return origin
    name = origin.lstrip(".")
    package = file.relative_to(_ROOT).parts[: len(name) - len(origin)]
    return ".".join([*package, name]).rstrip(".")


def _is_package(module: str) -> bool:
    return any(file.stem == "__init__" for file in _files_of(module))


@functools.cache
def _files_of(module: str) -> tuple[Path, ...]:
    """A package that loads its names lazily has its imports in a stub, so that counts too."""
    parts = module.split(".")
    if parts[0] not in _PACKAGES:
        return ()
    if (plain := _ROOT.joinpath(*parts[:-1], f"{parts[-1]}.py")).is_file():
        return (plain,)
    inits = (_ROOT.joinpath(*parts, name) for name in ("__init__.py", "__init__.pyi"))
    return tuple(filter(Path.is_file, inits))
