"""The names of a sample's vertices, within an allowance."""

from __future__ import annotations

import numpy as np

from algorithms.core.arrays import Ints, State
from algorithms.core.ids import Ids
from algorithms.core.names import Names
from algorithms.core.texts import Texts
from algorithms.triangles.triest.sample import Sample

_BYTES_BESIDE_TEXT = 40
_KEYS_AT_ONCE = 32_768
_SURELY_AN_INTEGER = 2**40
"""The hash of a name is this close to zero only once in eight million."""


class Labels:
    """Keeps every name while they fit, and then those of the vertices in the most triangles.

    A vertex whose name was dropped is shown as `#` and its key until it is next in a triangle.
    """

    def __init__(self) -> None:
        self.complete = True
        self._names = Names()

    @property
    def nbytes(self) -> int:
        return self._names.nbytes

    def learn(self, ids: Ids, rows: Ints) -> None:
        if ids.texts is not None:
            self._names.learn(ids.take(rows))

    def trim(self, sample: Sample, allowance: int | None) -> None:
        """Drop names once most are of vertices that have gone, or they outgrow the allowance."""
        # Names grow by doubling, so they are cut at half the allowance, and to under half of that.
        if allowance is not None and len(self._names) and self.nbytes > allowance // 2:
            self._names.retain(self._fitting(sample.ranked_keys(), allowance * 2 // 9))
        elif len(self._names) > 2 * sample.vertices + 1024:
            self._names.retain(sample.ranked_keys())

    def ids(self, keys: Ints) -> Ids:
        ids = self._names.ids(keys)
        if self.complete:
            return ids
        texts = ids.text_column()
        lost = np.flatnonzero((texts.lengths() == 0) & (np.abs(keys) > _SURELY_AN_INTEGER))
        rows = np.arange(len(keys))
        rows[lost] = len(keys) + np.arange(len(lost))
        stand_ins = Texts.of(f"#{key}" for key in keys[lost].tolist())
        return Ids(keys, Texts.concat([texts, stand_ins]).take(rows))

    def save(self) -> State:
        return {"complete": self.complete, "names": self._names.save()}

    @classmethod
    def restore(cls, state: State) -> Labels:
        labels = cls()
        labels.complete, labels._names = state["complete"], Names.restore(state["names"])
        return labels

    def _fitting(self, keys: Ints, allowance: int) -> Ints:
        """As many of the first keys as have their names fit."""
        for start in range(0, len(keys), _KEYS_AT_ONCE):
            some = keys[start : start + _KEYS_AT_ONCE]
            lengths = self._names.ids(some).text_column().lengths()
            spent = np.cumsum(lengths + _BYTES_BESIDE_TEXT * (lengths > 0))
            if spent[-1] > allowance:
                self.complete = False
                return keys[: start + np.count_nonzero(spent <= allowance)]
            allowance -= int(spent[-1])
        return keys
