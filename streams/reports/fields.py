"""Marks on a report's fields, which tell the generic views how to show them.

A field `Annotated[int, gauge("partition_cut_edges", "...")]` is the metric
`riffle_partition_cut_edges`. The terminal shows every field that is not None: a list of structs as
a table, and anything else as a row.
"""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from msgspec import Struct

BULKY = "bulky"
"""Marks a field that is for JSON only, and too large or too fine for the terminal."""


class Metric(NamedTuple):
    type: Literal["gauge", "counter"]
    name: str
    help: str
    label: str | None
    """On a list or a dict: the label that takes the position or the key. Never an id."""


def gauge(name: str, help: str, label: str | None = None) -> Metric:
    return Metric("gauge", name, help, label)


def counter(name: str, help: str, label: str | None = None) -> Metric:
    """A count that never falls. Its name ends in `_total`."""
    return Metric("counter", name, help, label)


class WholeAt(NamedTuple):
    """Marks a field that has this value unless the section's figures are approximate. The brief
    table of windows shows it only where it has another."""

    value: object


_MARKS: dict[type, dict[str, tuple[Any, ...]]] = {}


def marked_fields(struct: Struct) -> Iterator[tuple[str, Any, tuple[Any, ...]]]:
    """The name, value and marks of each field that is not None."""
    if type(struct) not in _MARKS:
        hints = get_type_hints(type(struct), include_extras=True)
        _MARKS[type(struct)] = {
            name: get_args(hints[name])[1:] if get_origin(hints[name]) is Annotated else ()
            for name in struct.__struct_fields__
        }
    for name, marks in _MARKS[type(struct)].items():
        if (value := getattr(struct, name)) is not None:
            yield name, value, marks
