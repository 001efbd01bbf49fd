"""Ids that look the same are the same: each is put in Unicode's composed form (NFC).

Files are composed as they are read. Messages reach their miner as they were spelled, and it does
the composing, as only a miner knows whether its saved state holds ids in that form.
"""

import unicodedata
from dataclasses import replace

from algorithms.core.ids import Ids
from streams.batches import AnyBatch

_FIRST_MARK = "\u0300".encode()[0]
"""Text with no byte this high has no character that composing would change."""


def composed_text(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def composed(batch: AnyBatch) -> AnyBatch:
    """The batch with all its ids composed: the very same batch if they were already.

    >>> from streams.batches import EdgeBatch
    >>> batch = composed(EdgeBatch(Ids.of(["cafe\\u0301"]), Ids.of(["caf\\xe9"])))
    >>> batch.src.keys.tolist() == batch.dst.keys.tolist()
    True
    """
    changed = {
        name: Ids.of(list(map(composed_text, column.tolist())))
        for name, column in vars(batch).items()
        if isinstance(column, Ids) and not _is_composed(column)
    }
    return replace(batch, **changed) if changed else batch  # type: ignore[arg-type]


def _is_composed(ids: Ids) -> bool:
    if ids.texts is None or ids.texts.data.max(initial=0) < _FIRST_MARK:
        return True
    # Any piece of a composed text is composed, so one look at all of them joined is enough.
    return unicodedata.is_normalized("NFC", ids.texts.data.tobytes().decode())
