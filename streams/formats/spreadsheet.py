"""Writes tables as CSV that a spreadsheet opens without running any of it."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from streams.errors import InputError

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def write_csv(path: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    try:
        with Path(path).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(inert, columns))
            writer.writerows(map(inert, row) for row in rows)
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from None


def inert(cell: object) -> object:
    """The cell, behind an apostrophe if a spreadsheet would take it for a formula.

    >>> [inert(cell) for cell in ("=1+1", "@home", "-7", "a-b", -7)]
    ["'=1+1", "'@home", '-7', 'a-b', -7]
    """
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell
