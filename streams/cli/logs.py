"""Notes and warnings on stderr: Riffle's own from `info` up, and other libraries' warnings."""

import functools
import json
import logging
import sys
from datetime import UTC, datetime
from typing import Literal

Style = Literal["plain", "text", "json"]


class _Handler(logging.Handler):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def emit(self, record: logging.LogRecord) -> None:
        message, level = self.format(record), record.levelname.lower()
        moment = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        if self._style == "json":
            entry = {"time": moment, "level": level, "logger": record.name, "message": message}
            line = json.dumps(entry)
        elif self._style == "text":
            line = f"{moment} {level} {message}"
        else:
            line = f"{'note' if level == 'info' else level}: {message}"
        print(line, file=sys.stderr, flush=True)


def start_logging(style: Style = "plain") -> None:
    """`plain` suits a command that ends; `text` and `json` add the time, for one that stays."""
    root = logging.getLogger()
    root.handlers = [h for h in root.handlers if not isinstance(h, _Handler)] + [_Handler(style)]
    logging.getLogger("streams").setLevel(logging.INFO)


@functools.cache
def announce_compiling() -> None:
    """Say so, once, if Numba has to compile a kernel: the first run after an install is slow."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                logging.getLogger(__name__).info("compiling for this machine; later runs are quick")

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
