"""The look that all plots share, and the way they reach a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from streams.errors import InputError

COLOURS = (
    *("#2b6cb0", "#e8772e", "#2f9e6e", "#d1435b", "#8561c5", "#d9b310"),
    *("#22b0c9", "#8c5a3c", "#e583c0", "#8db534", "#1f3a5f", "#8f1d5c"),
)
MUTED = "#a8afb8"

_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "grid.color": "#e9ecef",
    "legend.frameon": False,
}


_HELD: ContextVar[dict[str, Figure] | None] = ContextVar("held", default=None)


@contextmanager
def held_figures() -> Iterator[dict[str, Figure]]:
    """The figures that are drawn in the block, by name. None of them is written."""
    held: dict[str, Figure] = {}
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


@contextmanager
def figure(path: Path, width: float = 8, height: float = 5) -> Iterator[Figure]:
    """A figure, sized in inches, that is written to `path` when the block ends.

    It needs no display, and makes the folder if that is missing.
    """
    with matplotlib.style.context(["default", _STYLE]):
        drawing = Figure((width, height), dpi=150, layout="constrained")
        yield drawing
        if (held := _HELD.get()) is not None:
            held[path.stem] = drawing
            return
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            drawing.savefig(path)
        except OSError as error:
            raise InputError(
                f"cannot write {path}: {error.strerror}. Give --plot a folder you can write to."
            ) from error
