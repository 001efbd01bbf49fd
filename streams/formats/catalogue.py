"""The table of file formats. `--format`, its help and detection all follow from it.

A format is one row here and one module, which has these functions:

- `read(reading, kind)` yields batches, or pairs of a stream's name and a batch.
- `detect(reading, wanted)` gives the kind of record that the file holds if its content shows it
  to be in this format, and else None. `wanted` is the kind that was asked for, if any. A format
  without it is known only by its suffixes and by `--format`.
- `kind_in(reading)` gives the kind too. Only a format with suffixes and several kinds needs it.

Modules are named and not imported, so that help, which lists the formats, loads no compiler.
"""

import re
from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple

from streams.errors import InputError
from streams.kinds import KINDS, Kind


class Format(NamedTuple):
    names: tuple[str, ...]
    """What `--format` calls it; help shows the first. Detection chooses among namesakes."""
    kinds: tuple[Kind, ...]
    module: str
    suffixes: tuple[str, ...] = ()
    """A file with one of these is in this format, whatever its content looks like."""
    hints: tuple[str, ...] = ()
    """Suffixes, or beginnings such as `out.`, that other formats use too: the content decides."""
    is_binary: bool = False
    is_fallback: bool = False
    """It has no mark of its own and takes almost any text, so it is tried after all that do."""

    @property
    def reader(self) -> Any:
        return import_module(self.module)


class Archive(NamedTuple):
    magic: re.Pattern[bytes]
    members: str
    """The function that lists its files, as `module:name`."""


_READERS = "streams.formats.files.readers"
_CSV = ("csv", "tsv")

FORMATS = (
    Format(("parquet",), KINDS, f"{_READERS}.parquet", hints=(".parquet",), is_binary=True),
    Format(
        ("jsonl", "ndjson", "json"),
        KINDS,
        f"{_READERS}.json_lines",
        suffixes=(".jsonl", ".ndjson", ".json"),
    ),
    Format(("mtx", "matrixmarket"), ("edges",), f"{_READERS}.matrix_market", hints=(".mtx",)),
    Format(
        ("metis", "chaco"),
        ("edges",),
        f"{_READERS}.metis",
        suffixes=(".metis", ".chaco"),
        hints=(".graph",),
    ),
    # Each fallback is less particular than the one before it, so their order matters.
    Format(
        ("edges", "edgelist", "snap", "konect", *_CSV),
        ("edges",),
        f"{_READERS}.edge_list",
        hints=(".edges", "out."),
        is_fallback=True,
    ),
    Format(("long", *_CSV), ("baskets",), f"{_READERS}.long_form", is_fallback=True),
    Format(
        _CSV, ("documents",), f"{_READERS}.text_column", hints=(".csv", ".tsv"), is_fallback=True
    ),
    Format(("text",), ("documents",), f"{_READERS}.plain_text", is_fallback=True),
    Format(
        ("baskets", "fimi", *_CSV),
        ("baskets",),
        f"{_READERS}.basket_list",
        hints=(".dat",),
        is_fallback=True,
    ),
    Format(("lines",), ("documents",), f"{_READERS}.text_lines", is_fallback=True),
)

_CONTAINERS = "streams.formats.files.io.containers"
ARCHIVES = {
    "tar": Archive(re.compile(rb".{257}ustar[ \0]", re.DOTALL), f"{_CONTAINERS}:tar_members"),
    "zip": Archive(re.compile(rb"PK\x03\x04|PK\x05\x06"), f"{_CONTAINERS}:zip_members"),
}

_DOCUMENT_SUFFIXES = {".json"}
"""In a folder, such a file is more often one document than many records."""


def format_names() -> list[str]:
    return list(dict.fromkeys([*(format.names[0] for format in FORMATS), *ARCHIVES]))


def format_named(name: str) -> Format:
    return next(format for format in FORMATS if format.names[0] == name)


def formats_for(name: str | None, kind: Kind | None) -> list[Format]:
    """The formats that `--format` and `--kind` leave to choose from, in the order to try them."""
    named = [f for f in FORMATS if name is None or name in ARCHIVES or name in f.names]
    if not named:
        raise InputError(f"--format {name} is not known. Choose from {', '.join(format_names())}.")
    if fitting := [format for format in named if kind is None or kind in format.kinds]:
        return sorted(fitting, key=lambda format: format.is_fallback)
    raise InputError(f"--format {name} holds {named[0].kinds[0]}, but {kind} are wanted.")


def data_marks(formats: Iterable[Format]) -> set[str]:
    """The suffixes and beginnings by which a file in a folder is known to hold records."""
    marks = {mark for format in formats for mark in (*format.suffixes, *format.hints)}
    return marks - _DOCUMENT_SUFFIXES


def is_data_file(path: str) -> bool:
    """Whether the name is usual for some format. One more suffix, such as `.gz`, may follow.

    >>> [is_data_file(path) for path in ("a/b.csv.gz", "a/out.roads", "about.txt", "post.json")]
    [True, True, False, False]
    """
    name = path.rpartition("/")[2]
    stems = name, re.sub(r"\.\w+$", "", name)
    return any(
        any(stem.endswith(mark) for stem in stems) if mark[0] == "." else name.startswith(mark)
        for mark in data_marks(FORMATS)
    )
