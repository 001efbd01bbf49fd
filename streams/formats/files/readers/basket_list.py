"""One basket a row: FIMI, a ragged CSV of names, or a column of 0 and 1 for each item."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from algorithms.core.arrays import Bools
from algorithms.core.ids import Ids
from streams.batches import BasketBatch
from streams.formats.files.io.reading import Checks, Reading
from streams.formats.files.io.rows import Cells, Rows
from streams.formats.files.sniffing.columns import Columns, is_plural, plain_name
from streams.formats.files.sniffing.header import is_number
from streams.formats.files.sniffing.layout import Layout, sniff
from streams.formats.files.tables.baskets import baskets_of
from streams.formats.files.tables.table import Block, TextTable, choose_columns, missing_column
from streams.formats.files.tables.values import Values
from streams.kinds import Kind

_TICKS = ("1", "1.0", "true", "True", "TRUE", "t", "T", "y", "yes", "Yes", "x", "X")
_BLANKS = ("0", "0.0", "false", "False", "FALSE", "f", "F", "n", "no", "No", "?")
_ITEM_SLOT = re.compile(r"(item|product)s?\d+")


def detect(reading: Reading, wanted: Kind | None) -> Kind | None:
    if wanted is None:
        reading.note("read as one basket a line. Pass --kind edges or documents if it is not.")
    return "baskets"


def spreads_items(layout: Layout) -> bool:
    """Whether a table with a header has a basket's items side by side, and not in one column."""
    if not (names := layout.names):
        return False
    overflows = is_plural(names[-1]) and any(len(line.filled) > len(names) for line in layout.body)
    return overflows or len(_slots(names)) > 1 or _is_ticked(layout)


def read(reading: Reading, _: Kind) -> Iterator[BasketBatch]:
    layout = sniff(reading, "baskets")
    table, names = TextTable.of(reading, layout), layout.names or []
    columns = _other_columns(reading, table)
    # Beside "item 1" and "item 2" no other column holds items. One without a name numbers rows.
    slots = _slots(names) or [position for position, name in enumerate(names) if name]
    skipped = [*columns.values(), *set(range(len(names))).difference(slots)]
    sample = list(chain.from_iterable(line.cells for line in layout.body))
    if layout.delimiter == " " and not reading.settings.delimiter and "," in "".join(sample):
        reading.note("items are split at blanks. Pass --delimiter comma to split them at commas.")
    values = Values(reading, sample, [])
    is_ticked = _is_ticked(layout)
    for rows in filter(len, map(table.without_header, layout.rows(reading))):
        checks, is_item = rows.checks(reading), rows.cells.lengths() > 0
        if skipped:
            is_item &= ~np.isin(rows.places, skipped)
        items = _ticked(checks, rows, is_item, names) if is_ticked else rows.only(is_item)
        cells = {role: rows.column(position) for role, position in columns.items()}
        if batch := baskets_of(reading, values, Block(checks, rows.lines, cells), items):
            yield batch


def _other_columns(reading: Reading, table: TextTable) -> Columns:
    """The columns that hold an id, a time or an operation, and so no item."""
    columns = choose_columns(reading, table, "baskets")
    columns.pop("item", None)
    if len(columns) == table.width > 0:
        raise missing_column(reading, table, "the items", "--item-column")
    first, second, chosen = table.values(0), table.values(1), reading.settings.columns()
    if 0 in columns.values():
        return columns
    if "op" not in chosen and 2 * sum(cell in ("+", "-") for cell in first) > len(first):
        reading.note("column 1 says whether to add or to delete. Pass --op-column none if not.")
        return columns | {"op": 0}
    is_counted = all(map(is_number, first)) and second and not any(map(is_number, second))
    if is_counted and "id" not in chosen and table.names is None:
        reading.note("the numbers in column 1 are read as items. Pass --id-column 1 for ids.")
    return columns


def _slots(names: list[str]) -> list[int]:
    return [at for at, name in enumerate(names) if _ITEM_SLOT.fullmatch(plain_name(name))]


def _is_ticked(layout: Layout) -> bool:
    columns = [layout.values(position) for position in range(1, min(layout.width, 200))]
    cells = set(chain.from_iterable(columns))
    return layout.header is not None and len(columns) > 1 and set() < cells <= {*_TICKS, *_BLANKS}


def _ticked(checks: Checks, rows: Rows, is_item: Bools, names: list[str]) -> Rows:
    """The names of the columns that each row ticks."""
    keys = rows.cells.take(is_item).ids().keys
    is_tick, is_blank = np.zeros((2, len(is_item)), np.bool_)
    is_tick[is_item] = np.isin(keys, Ids.of(_TICKS).keys)
    is_blank[is_item] = np.isin(keys, Ids.of(_BLANKS).keys)
    is_tick &= rows.places < len(names)
    checks.refuse(
        rows.count(is_item & ~is_tick & ~is_blank) > 0,
        lambda row: f"expected 0 or 1 below the name of each item, found {rows.describe(row)}",
    )
    ticks = rows.only(is_tick)
    return Rows.of(Cells.of(names).take(rows.places[is_tick]), ticks.offsets, rows.lines)
