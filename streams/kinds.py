"""The kinds of record that Riffle mines, and what a stream may be called."""

from typing import Literal, TypeAlias, get_args

Kind: TypeAlias = Literal["edges", "baskets", "documents"]
KINDS: tuple[Kind, ...] = get_args(Kind)

DEFAULT_STREAM = "default"
MAX_STREAM_NAME = 200


def check_stream_name(name: str) -> str:
    """Any text will do, of a bounded length: every view of a report escapes it."""
    if not 0 < len(name) <= MAX_STREAM_NAME:
        raise ValueError(f"a stream name has 1 to {MAX_STREAM_NAME} characters, found {len(name)}")
    if any("\ud800" <= character <= "\udfff" for character in name):
        raise ValueError(f"a stream name must be valid Unicode, found {name!r}")
    return name
