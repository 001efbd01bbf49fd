"""Copies a file without some of its records."""

import bz2
import gzip
import io
import lzma
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from algorithms.core.arrays import Bools, Ints
from streams.formats.files.io.reading import Reading
from streams.formats.files.io.source import Source
from streams.formats.zstd import ZstdFile

_BY_LINE = ("jsonl", "lines", "spmf")
_QUOTED = ("csv", "baskets", "long", "onehot", "categories")
_PIECE = 2**20


def check_copyable(reading: Reading) -> None:
    format = reading.facts.format
    is_by_row = format in (*_BY_LINE, *_QUOTED) and not reading.sheet
    if reading.facts.has_orders:
        raise reading.error(
            "an order's rows cannot be copied as one record. Give each basket a line."
        )
    if not is_by_row and format not in ("parquet", "text"):
        what = "a workbook" if reading.sheet else f"the format {format}"
        raise reading.error(
            f"{what} cannot be written back. Save it as JSON Lines, CSV or Parquet."
        )
    if is_by_row and (reading.text.encoding or "").lower().replace("-", "").startswith(
        ("utf16", "utf32")
    ):
        raise reading.error("its lines cannot be copied byte for byte. Save it as UTF-8.")


def copy_kept(source: Source, format: str, starts: Ints, kept: Bools, path: Path) -> int:
    """`starts` has the line or row of each record. Gives the bytes left out, uncompressed."""
    if format == "parquet":
        return _copy_parquet(source, starts[~kept] - 1, path)
    pieces = iter(lambda: source.read(_PIECE), b"")
    if format == "text" and not kept.all():
        return sum(map(len, pieces))
    with _written(path) as file:
        if kept.all():
            file.writelines(pieces)
            return 0
        return _copy_lines(_lines(pieces), starts, kept, file, is_quoted=format in _QUOTED)


def _copy_lines(
    lines: Iterator[bytes], starts: Ints, kept: Bools, file: IO[bytes], *, is_quoted: bool
) -> int:
    line, saved = 1, 0
    for row in np.flatnonzero(~kept):
        file.writelines(islice(lines, starts[row] - line))
        line, quotes = int(starts[row]), 0
        for dropped in lines:
            line, saved, quotes = line + 1, saved + len(dropped), quotes + dropped.count(b'"')
            # A quoted cell may run over several lines, but a stray quote ends with its record.
            if (
                not is_quoted
                or quotes % 2 == 0
                or (row + 1 < len(starts) and line == starts[row + 1])
            ):
                break
    file.writelines(lines)
    return saved


def _lines(pieces: Iterator[bytes]) -> Iterator[bytes]:
    def lots() -> Iterator[list[bytes]]:
        unfinished = [b""]
        for piece in pieces:
            *whole, last = (unfinished[0] + piece).splitlines(keepends=True)
            unfinished = [last]
            yield whole
        yield unfinished

    return chain.from_iterable(lots())


def _copy_parquet(source: Source, dropped: Ints, path: Path) -> int:
    from pyarrow.parquet import ParquetFile, ParquetWriter

    table, start, saved = ParquetFile(source.seekable(), buffer_size=_PIECE, pre_buffer=False), 0, 0
    with ParquetWriter(path, table.schema_arrow) as writer:
        for batch in table.iter_batches(8192):
            kept = np.ones(len(batch), np.bool_)
            first, last = np.searchsorted(dropped, [start, start + len(batch)])
            kept[dropped[first:last] - start] = False
            writer.write_batch(batch.filter(kept))
            start, saved = (
                start + len(batch),
                saved + (batch.filter(~kept).nbytes if last > first else 0),
            )
    return saved


@contextmanager
def _written(path: Path) -> Iterator[IO[bytes]]:
    """Compressed as its name says, and with no date in it."""
    with path.open("wb", buffering=_PIECE) as file:
        packed: Any = None
        if path.suffix == ".gz":
            packed = gzip.GzipFile("", "wb", 6, file, mtime=0)
        elif path.suffix in (".bz2", ".xz"):
            packed = (bz2.BZ2File if path.suffix == ".bz2" else lzma.LZMAFile)(file, "wb")
        elif path.suffix in (".zst", ".zstd"):
            packed = ZstdFile(file, "wb")
        with io.BufferedWriter(packed, _PIECE) if packed else file as written:
            yield written
