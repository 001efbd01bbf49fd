"""Baskets in a delimited table: a row for each item of an order, or a column of lists."""

from collections.abc import Iterator

from streams.batches import BasketBatch
from streams.formats.files.io.reading import Reading
from streams.formats.files.readers.basket_list import spreads_items
from streams.formats.files.sniffing.columns import kind_named
from streams.formats.files.sniffing.layout import sniff
from streams.formats.files.tables.baskets import read_basket_table
from streams.formats.files.tables.table import TextTable
from streams.kinds import Kind


def detect(reading: Reading, wanted: Kind | None) -> Kind | None:
    if reading.settings.item_column:
        return "baskets"
    layout = sniff(reading, "baskets")
    if spreads_items(layout):
        return None
    if layout.names and kind_named(layout.names, wanted) == "baskets":
        return "baskets"
    if wanted is None or layout.is_ragged or layout.width < 2:
        return None
    if layout.header is None and layout.width > 2:
        return None
    if layout.header is None and not layout.looks_like_orders:
        reading.note(
            "each row is read as a basket of two items. "
            "Pass --format long if it is an order's id and one item."
        )
        return None
    reading.note(
        "each row is read as an order's id and one item. Pass --format baskets if it is a basket."
    )
    return "baskets"


def read(reading: Reading, _: Kind) -> Iterator[BasketBatch]:
    layout = sniff(reading, "baskets")
    if layout.width:
        yield from read_basket_table(reading, TextTable.of(reading, layout))
