"""Cells to ids, weights, times and operations, in whichever way the file spells them."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from algorithms.core.arrays import Bools, Floats, Ints, offsets_of
from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from streams.formats import times
from streams.formats.files.io.reading import Checks, Reading, quoted
from streams.formats.files.io.rows import Cells
from streams.formats.files.sniffing.header import is_number
from streams.formats.limits import MAX_ID_BYTES, MAX_WEIGHT, describe_size
from streams.formats.numbers import COMMA, POINT, parse_numbers

ADDS = ("+", "add", "insert", "create")
DELETES = ("-", "delete", "remove", "del")
ID_TOO_LONG = f"an id has at most {describe_size(MAX_ID_BYTES)}"

_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_EXACT = 2**53


class Values:
    """`ids` and `numbers` are samples of the file's cells, from which its habits are judged."""

    def __init__(self, reading: Reading, ids: Sequence[str], numbers: Sequence[str]) -> None:
        self._reading = reading
        commas = [cell for cell in (*ids, *numbers) if "," in cell and is_number(cell)]
        proven = not all(map(_MAYBE_THOUSANDS.fullmatch, commas))
        decimal = reading.settings.decimal or ("comma" if proven else "point")
        self._mark = COMMA if decimal == "comma" else POINT
        # Beside an id such as 1.5, 1.0 is one more name and no spreadsheet's way to write 1.
        decimals = (
            cell.replace(",", ".") for cell in ids if is_number(cell) and not cell.isdigit()
        )
        is_named = any("." in cell and not float(cell).is_integer() for cell in decimals)
        self._literal_ids = reading.settings.literal_ids or is_named

    def ids(self, cells: Cells) -> Ids:
        """The cells must have passed `check_ids`."""
        ids = cells.ids()
        if ids.texts is None or self._literal_ids:
            return ids
        numbers = parse_numbers(*cells.spans(), self._mark)
        whole = (np.abs(numbers) < _EXACT) & (numbers == np.floor(numbers))
        if not whole.any() or not (whole := whole & _spelled_as_float(ids.texts, self._mark)).any():
            return ids
        first = int(np.argmax(whole))
        self._reading.note(
            f"ids such as {quoted(cells.text(first))} are read as whole numbers, this one as "
            f"{numbers[first]:.0f}. Pass --literal-ids to keep them as they are written.",
            topic="whole ids",
        )
        keys = np.where(whole, np.where(whole, numbers, 0).astype(np.int64), ids.keys)
        starts, ends = ids.texts.offsets[:-1], ids.texts.offsets[1:]
        texts = Texts.from_spans(ids.texts.data, starts, np.where(whole, starts, ends))
        return Ids(keys, texts if len(texts.data) else None)

    def weights(self, checks: Checks, cells: Cells) -> Floats:
        """An empty cell weighs 1."""
        weights = np.where(cells.lengths() > 0, parse_numbers(*cells.spans(), self._mark), 1.0)
        fits = (weights >= 0) & (weights <= MAX_WEIGHT)
        checks.refuse(~fits, lambda row: self.not_a_weight(cells.text(row)))
        return weights

    def not_a_weight(self, cell: str) -> str:
        way_out = "--weight-column none reads the file without weights"
        if is_number(cell.replace(".", ",")) and chr(POINT + COMMA - self._mark) in cell:
            way_out = f"--decimal {'comma' if ',' in cell else 'point'} makes that a decimal mark"
        return f"expected a weight, a number from 0 to 1e100, found {quoted(cell)} ({way_out})"

    def times(self, checks: Checks, cells: Cells) -> Floats:
        """An empty cell has none."""
        seconds = times.from_spans(*cells.spans(), self._mark)
        checks.refuse(
            np.isnan(seconds) & (cells.lengths() > 0),
            lambda row: (
                f"expected {times.EXPECTED_TIME}, found {quoted(cells.text(row))} "
                "(--time-column none reads the file without times)"
            ),
        )
        return seconds

    def deletes(self, checks: Checks, cells: Cells) -> Bools:
        """An empty cell adds."""
        filled = cells.lengths() > 0
        keys = np.ones(len(filled), np.int64)
        keys[filled] = cells.take(filled).ids().keys
        adds, deletes = (np.isin(keys, known) for known in self._operations)
        checks.refuse(
            ~(adds | deletes),
            lambda row: f"expected +, -, add or delete, found {quoted(cells.text(row))}",
        )
        return deletes

    @cached_property
    def _operations(self) -> list[Ints]:
        cases = (str.lower, str.upper, str.title)
        spellings = ((*ADDS, "1", "+1"), (*DELETES, "-1"))
        return [Ids.of([case(w) for w in words for case in cases]).keys for words in spellings]


def check_ids(checks: Checks, cells: Cells, what: str) -> None:
    if cells.as_integers() is not None:
        return
    lengths = cells.lengths()
    checks.refuse(lengths == 0, lambda _: f"expected {what}, found an empty field")
    checks.refuse(lengths > MAX_ID_BYTES, lambda _: ID_TOO_LONG)


def are_operations(sample: Sequence[str]) -> bool:
    """A few mistakes must not turn all the deletes into adds."""
    return 2 * sum(cell.lower() in ADDS + DELETES for cell in sample) > len(sample)


def _spelled_as_float(texts: Texts, mark: int) -> Bools:
    """Among numbers, those like 7.0 and 1e+05. Those like 007, +44 and 1e5 are codes."""
    data, starts, ends = np.append(texts.data, [0, 0]), texts.offsets[:-1], texts.offsets[1:]
    signs = offsets_of(((data == mark) | (data == ord("+"))).view(np.uint8))
    is_padded = (data[starts] == ord("0")) & (data[starts + 1] != mark)
    is_open = (data[starts] == ord("+")) | (data[starts] == mark) | (data[ends - 1] == mark)
    is_float: Bools = (signs[ends] > signs[starts]) & ~is_padded & ~is_open
    return is_float
