"""The file formats, in the order in which they are tried."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from streams.batches import Batch
from streams.errors import InputError
from streams.formats.files.io.containers import ARCHIVES
from streams.formats.files.io.reading import Reading
from streams.formats.files.io.text import is_binary
from streams.formats.files.readers import (
    basket_list,
    edge_list,
    json_lines,
    long_form,
    matrix_market,
    metis,
    parquet,
    plain_text,
    text_column,
)
from streams.kinds import KINDS, Kind

_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|graphml|gexf)", re.IGNORECASE)
_OTHER_GRAPH = re.compile(
    rb"\s*(\*(vertices|network) "  # Pajek
    rb'|creator "|graph\s*\['  # GML
    rb"|(strict )?(di)?graph( \S+)?\s*\{\s"  # DOT
    rb"|(c\b.*\n)*p (edge|sp|col) \d)",  # DIMACS
    re.IGNORECASE,
)


class Format(NamedTuple):
    names: tuple[str, ...]
    """What `--format` calls it. Detection chooses among the formats that share a name."""
    kinds: tuple[Kind, ...]
    detect: Callable[[Reading, Kind | None], Kind | None]
    """The kind of record in the file, if it is in this format; given the kind that is wanted."""
    read: Callable[[Reading, Kind], Iterator[Batch | tuple[str, Batch]]]
    """A batch comes with the name of its stream if the format has such names."""


_CSV = ("csv", "tsv")
_PARQUET = Format(("parquet",), KINDS, parquet.detect, parquet.read)
_JSON_LINES = Format(("jsonl", "ndjson", "json"), KINDS, json_lines.detect, json_lines.read)
_DOCUMENT = Format(("text",), ("documents",), plain_text.detect, plain_text.read_whole)
FORMATS = (
    _PARQUET,
    _JSON_LINES,
    Format(("mtx", "matrixmarket"), ("edges",), matrix_market.detect, matrix_market.read),
    Format(("metis", "chaco"), ("edges",), metis.detect, metis.read),
    Format(
        ("edges", "edgelist", "snap", "konect", *_CSV), ("edges",), edge_list.detect, edge_list.read
    ),
    Format(("long", *_CSV), ("baskets",), long_form.detect, long_form.read),
    Format(_CSV, ("documents",), text_column.detect, text_column.read),
    _DOCUMENT,
    Format(("baskets", "fimi", *_CSV), ("baskets",), basket_list.detect, basket_list.read),
    Format(("lines",), ("documents",), lambda *_: None, plain_text.read_lines),
)


def formats_for(name: str | None, kind: Kind | None) -> list[Format]:
    """The formats that `--format` and `--kind` leave to choose from."""
    named = [f for f in FORMATS if name is None or name in ARCHIVES or name in f.names]
    if not named:
        known = dict.fromkeys([*(format.names[0] for format in FORMATS), *ARCHIVES])
        raise InputError(f"--format {name} is not known. Choose from {', '.join(known)}.")
    if fitting := [format for format in named if kind is None or kind in format.kinds]:
        return fitting
    raise InputError(f"--format {name} holds {named[0].kinds[0]}, but {kind} are wanted.")


def identify(reading: Reading, wanted: Kind | None) -> tuple[Format, Kind]:
    """A file's format, and the kind of record that it holds."""
    name = reading.settings.format
    candidates = formats_for(name, wanted)
    if wanted == "documents" and reading.member and len(candidates) > 1 and name not in _CSV:
        is_table = reading.source.suffix in (".jsonl", ".ndjson", ".parquet")
        if not is_table and not reading.settings.text_column:
            return _DOCUMENT, "documents"
    if _PARQUET in candidates and (kind := _PARQUET.detect(reading, wanted)):
        return _PARQUET, kind
    _refuse_unreadable(reading, wanted, is_forced=len(candidates) == 1)
    if len(candidates) == 1 and len(candidates[0].kinds) == 1:
        return candidates[0], candidates[0].kinds[0]
    for format in candidates:
        if kind := format.detect(reading, wanted):
            return format, kind
    return candidates[-1], wanted or candidates[-1].kinds[0]


def _refuse_unreadable(reading: Reading, wanted: Kind | None, *, is_forced: bool) -> None:
    """Files that would otherwise be read as nonsense."""
    if is_binary(reading.source.head) and not reading.settings.encoding:
        raise reading.error("expected text, found a binary file. Save it as CSV or JSON Lines.")
    sample = reading.text.sample
    if not sample.strip() and reading.text.is_whole:
        raise reading.error("the file is empty. Check that it was saved or exported in full.")
    if is_forced or wanted == "documents":
        return
    if _MARKUP.match(sample):
        raise reading.error("expected data, found HTML or XML. Use the raw file, or save as CSV.")
    if _OTHER_GRAPH.match(sample[:4096]):
        raise reading.error("Pajek, GML, DOT and DIMACS are not read. Save it as an edge list.")
    if wanted == "baskets" and matrix_market.detect(reading, None):
        raise reading.error("MatrixMarket holds edges, not baskets. Pass --kind edges.")
