"""Telling titles and a header from data. A row is data if it resembles the rows below it."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from streams.formats.files.columns import kind_named, plain_name, sounds_like_a_column
from streams.kinds import Kind
from streams.settings.reading import AUTO, NONE, ReadSettings

_MAX_TITLES = 20
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d+|\.)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}([T ].*)?", re.ASCII)
_Value = TypeVar("_Value", bound=Hashable)


class Line(NamedTuple):
    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells up to the last that holds something."""
        end = len(self.cells)
        while end and not self.cells[end - 1]:
            end -= 1
        return self.cells[:end]

    @property
    def end(self) -> int:
        return self.number + sum(cell.count("\n") for cell in self.cells)


class Parts(NamedTuple):
    titles: list[Line]
    header: Line | None
    body: list[Line]
    is_guess: bool


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def as_number(cell: str) -> float:
    return float(cell.replace(",", "."))


def is_negative(cell: str) -> bool:
    return is_number(cell) and as_number(cell) < 0


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def most_common(values: Iterable[_Value]) -> tuple[_Value | None, float]:
    """The commonest value and its share. A tie goes to the one seen last, as titles come first."""
    counts = Counter(reversed(list(values)))
    if not counts:
        return None, 1.0
    value, count = counts.most_common(1)[0]
    return value, count / counts.total()


def find_header(lines: list[Line], settings: ReadSettings, kind: Kind | None) -> Parts:
    if settings.header is False or not lines:
        return Parts([], None, lines, False)
    sample = _Sample(lines)
    strangers = sample.leading_strangers()
    for at, line in enumerate(lines[: strangers + 1]):
        if _has_chosen_names(line, settings) or sample.is_named_header(at, kind):
            return Parts(lines[:at], line, lines[at + 1 :], False)
    top = strangers if sample.numeric_columns else sample.leading_titles(strangers, kind)
    if sample.numeric_columns and top and len(lines[top - 1].cells) == sample.width:
        return Parts(lines[: top - 1], lines[top - 1], lines[top:], not settings.header)
    is_stranger = top < strangers
    if settings.header or (
        is_stranger and all(map(sounds_like_a_column, filter(None, lines[top].cells)))
    ):
        return Parts(lines[:top], lines[top], lines[top + 1 :], not settings.header)
    return Parts(lines[:top], None, lines[top:], is_stranger)


def _has_chosen_names(line: Line, settings: ReadSettings) -> bool:
    chosen = {n for n in settings.columns().values() if n not in (NONE, AUTO) and not n.isdecimal()}
    return any(plain_name(name) in map(plain_name, line.cells) for name in chosen)


class _Sample:
    def __init__(self, lines: list[Line]) -> None:
        self._lines = lines
        below = lines[1:] or lines
        self.width, share = most_common(len(line.cells) for line in below)
        self._is_table = share >= 0.6
        columns = range(self.width or 0) if self._is_table else range(1)
        self.numeric_columns = [at for at in columns if _is_numeric_column(below, at)]
        distinct = {tuple(line.cells) for line in lines}  # Joined files repeat their header.
        self._rows_with = Counter(cell for cells in distinct for cell in set(cells) if cell)

    def leading_strangers(self) -> int:
        """How many rows at the top do not look like data. The last row always does."""
        top = self._lines[: min(_MAX_TITLES, len(self._lines) - 1)]
        return next((at for at, line in enumerate(top) if self._looks_like_data(line)), len(top))

    def leading_titles(self, strangers: int, kind: Kind | None) -> int:
        """Among words alone, a title is known by its width, or by the empty row below it."""
        lines = self._lines
        if self._is_table and kind != "baskets":
            return next(
                (at for at in range(strangers) if len(lines[at].filled) == self.width), strangers
            )
        is_apart = strangers and lines[1].number > lines[0].end + 1
        return int(bool(is_apart) and len(lines[0].filled) == 1 and " " in lines[0].cells[0])

    def is_named_header(self, at: int, kind: Kind | None) -> bool:
        line = self._lines[at]
        named = kind_named(line.cells, kind)
        if named is None or any(is_number(cell) for cell in line.cells):
            return False
        # Among baskets or prose, one word such as "text" proves nothing unless the rows fit it.
        fits = self._is_table and len(line.cells) == self.width
        if at and not fits:
            return False
        return named == "edges" or named == kind or fits

    def _looks_like_data(self, line: Line) -> bool:
        if all(map(is_number, line.filled)):
            return True
        if self._is_table and len(line.cells) != self.width:
            return False
        cells = [line.cells[at] for at in self.numeric_columns]
        recurs = any(self._rows_with[cell] > 1 for cell in line.cells)
        return recurs or any(is_number(cell) or is_date(cell) for cell in cells)


def _is_numeric_column(lines: Sequence[Line], position: int) -> bool:
    cells = [line.cells[position] for line in lines if position < len(line.cells)]
    return 2 * sum(is_number(cell) or is_date(cell) for cell in cells) >= max(len(cells), 1)
