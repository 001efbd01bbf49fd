"""The caller's own labels, and the ids that stand for them."""

from collections.abc import Hashable, Iterable
from typing import Any
from unicodedata import normalize

import numpy as np

from algorithms.core.ids import Ids
from streams.errors import InputError

_LONGEST = 200


class Labels:
    """Whole numbers and text get the id that they have in a file, so a seed gives the same answer.

    >>> labels = Labels()
    >>> ids = labels.ids([7, "7", (0, 1), "ann"], "vertex").tolist()
    >>> ids[0], [labels[id] for id in ids]
    ('7', [7, '7', (0, 1), 'ann'])
    """

    def __init__(self) -> None:
        self._ids: dict[Hashable, str] = {}
        self._labels: dict[str, Hashable] = {}
        self._are_numbers = False

    def __getitem__(self, id: object) -> Any:
        """An id that came from a file is its own label."""
        return int(str(id)) if self._are_numbers else self._labels.get(str(id), id)

    def columns(self, what: str, *columns: Any) -> list[Ids]:
        """All the columns that hold these labels."""
        self._are_numbers = all(
            isinstance(c, np.ndarray) and c.dtype.kind in "iu" and np.can_cast(c.dtype, np.int64)
            for c in columns
        )
        return [Ids.of(c) if self._are_numbers else self.ids(c, what) for c in columns]

    def ids(self, labels: Iterable[Any], what: str) -> Ids:
        is_plain = isinstance(labels, np.ndarray) and labels.dtype.kind not in "Mm"
        listed = labels.tolist() if isinstance(labels, np.ndarray) and is_plain else list(labels)
        try:
            distinct = dict.fromkeys(listed)
        except TypeError as error:
            raise InputError(f"a {what} must be hashable: {error}") from None
        for label in distinct:
            if is_missing(label):
                row = next(row for row, each in enumerate(listed) if each is label)
                raise InputError(f"{what} {row:,} is missing ({label!r}). Drop or fill such rows")
            if label not in self._ids:
                self._add(label)
        return Ids.of(list(map(self._ids.__getitem__, listed)))

    def _add(self, label: Hashable) -> None:
        id = _spelling(label)
        while not id or id in self._labels:
            id = f"{id}#{len(self._ids)}"
        self._ids[label], self._labels[id] = id, label


def _spelling(label: Any) -> str:
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    text = normalize("NFC", str(label)[:_LONGEST].encode(errors="replace").decode())
    return text if text.isprintable() else ascii(text)


def is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA will not say.
        return True
