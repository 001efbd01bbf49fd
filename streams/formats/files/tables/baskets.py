"""The baskets in a table, whatever it is stored as."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from streams.batches import BasketBatch
from streams.formats.files.io.reading import Reading
from streams.formats.files.io.rows import Cells, Rows
from streams.formats.files.sniffing.columns import Columns, is_plural, plain_name
from streams.formats.files.tables.orders import gather_orders
from streams.formats.files.tables.table import (
    Block,
    Table,
    choose_columns,
    describe_column,
    missing_column,
    record_ids,
    sift,
    spare_columns,
    values_of,
)
from streams.formats.files.tables.values import Values, check_ids
from streams.formats.runs import flattened
from streams.formats.spelling import composed

_BUYER = re.compile("customer|user|member|client")
_LISTED = r""" ?(?:"([^"]*+)" ?|'([^']*+)' ?|([^{0}]++))(?:[{0}]|$)"""


def read_basket_table(reading: Reading, table: Table) -> Iterator[BasketBatch]:
    columns = choose_columns(reading, table, "baskets")
    if "item" not in columns:
        _place_item(reading, table, columns)
    separator = _list_separator(table, columns)
    is_long = separator is None and not table.holds_lists(columns["item"])
    if is_long:
        _place_order(reading, table, columns)
    values, blocks = values_of(reading, table, columns), table.blocks(columns)
    if is_long:
        yield from gather_orders(reading, (_order_lines(reading, values, b) for b in blocks))
        return
    for block in blocks:
        items = block.lists or _split_lists(block, separator or ",")
        if batch := baskets_of(reading, values, block, items.only(items.cells.lengths() > 0)):
            yield batch


def baskets_of(reading: Reading, values: Values, block: Block, items: Rows) -> BasketBatch:
    """One basket for each row. No cell of `items` is empty."""
    kept, _, time, delete = sift(values, block._replace(lists=items))
    items = items if isinstance(kept, slice) else items.take(kept)
    ids, anonymous = record_ids(reading, values, block, kept)
    return BasketBatch(ids, values.ids(items.cells), items.offsets, time, delete, anonymous)


def _place_item(reading: Reading, table: Table, columns: Columns) -> None:
    """With no name to go by, the item comes last, after at most the order's id."""
    spare = spare_columns(table, columns)
    if not 0 < len(spare) <= 1 + ("id" not in columns):
        raise missing_column(reading, table, "the items", "--item-column and --id-column")
    columns["item"] = spare[-1]


def _place_order(reading: Reading, table: Table, columns: Columns) -> None:
    spare, chosen = spare_columns(table, columns), reading.settings.columns()
    if "id" not in columns:
        buyers = [at for at in spare if table.names and _BUYER.match(plain_name(table.names[at]))]
        if "id" in chosen or len(buyers or spare) != 1:
            raise missing_column(reading, table, "the order's id", "--id-column")
        columns["id"] = (buyers or spare)[0]
    if table.width > 2 and not {"id", "item"} <= chosen.keys():
        order, item = describe_column(table, columns["id"]), describe_column(table, columns["item"])
        reading.note(
            f"{order} names the basket, and {item} an item of it. "
            "Pass --id-column and --item-column for others."
        )


def _list_separator(table: Table, columns: Columns) -> str | None:
    """What parts the items, if a cell holds a whole basket. One item may be "Tea, green"."""
    if not table.names or not is_plural(table.names[columns["item"]]):
        return None
    sample = table.values(columns["item"])
    shares = {mark: sum(mark in cell for cell in sample) for mark in "|;,"}
    best = max(shares, key=shares.__getitem__)
    ids = table.values(columns["id"]) if "id" in columns else []
    if len(set(ids)) < len(ids) and "op" not in columns and 2 * shares[best] < len(sample):
        return None
    if shares[best] or any(cell.startswith("[") for cell in sample):
        return best if shares[best] else ","
    if all(re.fullmatch(r"[\d ]+", cell) for cell in sample) and any(" " in c for c in sample):
        return " "
    return None if ids and "op" not in columns else ","


def _split_lists(block: Block, separator: str) -> Rows:
    """Cells such as `tea|milk`, `["tea", "milk"]` or `{tea,milk}`."""
    cells, pattern = block.cells["item"], re.compile(_LISTED.format(separator))
    lists = []
    for cell in map(cells.text, range(len(block.lines))):
        inner = cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "{}") else cell
        lists.append(["".join(parts).strip() for parts in pattern.findall(inner)])
    items, offsets = flattened(lists)
    return Rows.of(Cells.of(items), offsets, block.lines)


def _order_lines(reading: Reading, values: Values, block: Block) -> BasketBatch:
    """Each row as a basket of its one item."""
    cells = block.cells["item"]
    check_ids(block.checks, cells, "an item")
    if "op" in block.cells:
        block.checks.refuse(
            values.deletes(block.checks, block.cells["op"]),
            lambda _: (
                "a delete takes back a whole basket, so it needs a file with one basket a row"
            ),
        )
    items = Rows.of(cells, np.arange(len(block.lines) + 1), block.lines)
    batch = baskets_of(reading, values, block, items)
    # A miner takes two spellings for one id, so one part of the order would replace the other.
    return replace(batch, ids=composed(batch).ids)
