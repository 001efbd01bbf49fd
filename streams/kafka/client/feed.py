"""Sends a data set to the input topics."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from streams.batches import Batch
from streams.formats.messages.encode import PACK_BYTES, Wire, json_messages, packed_messages
from streams.formats.messages.packed import declarations
from streams.kafka.client.sender import Sender
from streams.replay import paced

_log = logging.getLogger(__name__)


@dataclass
class Sent:
    """What the broker has acknowledged of one stream."""

    records: int = 0
    messages: int = 0
    bytes: int = 0


class Feed:
    """`sent` is up to date at every moment, so it also tells how far a failed run came."""

    def __init__(self, sender: Sender, wire: Wire) -> None:
        self._sender, self._wire = sender, wire
        self.sent: dict[str, Sent] = {}

    def run(self, batches: Iterable[tuple[str, Batch]], rate: float | None = None) -> None:
        """Send the batches in order, at `rate` records a second if that is given."""
        encode = json_messages if self._wire == "json" else packed_messages
        batches = self._vertices_apart(batches)
        for stream, batch in paced(batches, rate) if rate else batches:
            messages = encode(stream, batch)
            self._sender.send(batch.kind, stream, messages)
            sent = self.sent.setdefault(stream, Sent())
            sent.records += len(batch)
            sent.messages += len(messages)
            sent.bytes += sum(map(len, messages))

    def _vertices_apart(self, batches: Iterable[tuple[str, Batch]]) -> Iterator[tuple[str, Batch]]:
        """Declared vertices go once, ahead of the rows, and not with every step of a paced feed."""
        warned = False
        for stream, batch in batches:
            declared, rows = declarations(batch, PACK_BYTES)
            if self._wire == "packed":
                yield from ((stream, vertices) for vertices in declared)
            elif declared and not warned:
                warned = True
                _log.warning(
                    "JSON messages carry only edges, so vertex weights and vertices without an "
                    "edge are left out. --wire packed keeps them."
                )
            yield stream, rows
