"""The way back from a key to the text of its id."""

from __future__ import annotations

import numpy as np

from algorithms.core.arrays import Bools, Ints, State, grown
from algorithms.core.compiled import bare_kernel
from algorithms.core.ids import Ids
from algorithms.core.table import ABSENT, Table, get_many, new_table, put_new, reserve, table_of
from algorithms.core.texts import Texts


class Names:
    """Remembers the text of ids that are not integers. Integer ids cost nothing.

    A key with no text is taken for an integer, so keep the name of every key that you may show.

    >>> names, ids = Names(), Ids.of(["ada", 7])
    >>> names.learn(ids)
    >>> names.ids(ids.keys).tolist()
    ['ada', '7']
    """

    def __init__(self) -> None:
        self._table = new_table()
        self._keys = np.zeros(0, np.int64)
        self._offsets = np.zeros(1, np.int64)
        self._data = np.zeros(0, np.uint8)

    def __len__(self) -> int:
        return int(self._table.size[0])

    @property
    def nbytes(self) -> int:
        return sum(a.nbytes for a in (self._table.slots, self._keys, self._offsets, self._data))

    def learn(self, ids: Ids) -> None:
        if ids.texts is None:
            return
        known, fresh = len(self), ids.texts.lengths() > 0
        self._table = reserve(self._table, int(fresh.sum()))
        _keep_fresh(self._table, ids.keys, fresh)
        rows = np.flatnonzero(fresh)
        texts, used = ids.texts.take(rows), self._offsets[known]
        self._keys = grown(self._keys, len(self))
        self._offsets = grown(self._offsets, len(self) + 1)
        self._data = grown(self._data, used + len(texts.data))
        self._keys[known : len(self)] = ids.keys[rows]
        self._offsets[known : len(self) + 1] = used + texts.offsets
        self._data[used : used + len(texts.data)] = texts.data

    def ids(self, keys: Ints) -> Ids:
        """The ids that have these keys."""
        if not len(self):
            return Ids(keys)
        rows = get_many(self._table, keys)
        # ABSENT + 1 is 0, so a key without a name gets the empty span 0:0.
        starts, ends = self._offsets[np.maximum(rows, 0)], self._offsets[rows + 1]
        return Ids(keys, Texts.from_spans(self._data, starts, ends))

    def retain(self, keys: Ints) -> None:
        """Forget all other names, and give their memory back."""
        if len(self):
            kept = np.zeros(len(self) + 1, np.bool_)
            kept[get_many(self._table, keys)] = True  # ABSENT lands on the spare last element.
            rows = np.flatnonzero(kept[:-1])
            self._hold(self._keys[rows], Texts(self._data, self._offsets).take(rows))

    def save(self) -> State:
        offsets = self._offsets[: len(self) + 1].copy()
        data = self._data[: offsets[-1]].copy()
        return {"keys": self._keys[: len(self)].copy(), "offsets": offsets, "data": data}

    @classmethod
    def restore(cls, state: State) -> Names:
        names = cls()
        names._hold(state["keys"].copy(), Texts(state["data"].copy(), state["offsets"].copy()))
        return names

    def _hold(self, keys: Ints, texts: Texts) -> None:
        self._keys, self._offsets, self._data = keys, texts.offsets, texts.data
        self._table = table_of(keys)


@bare_kernel
def _keep_fresh(table: Table, keys: Ints, wanted: Bools) -> None:
    """Number the wanted keys that are new, and clear `wanted` for the others."""
    for row in range(len(keys)):
        if wanted[row]:
            wanted[row] = put_new(table, keys[row], table.size[0]) == ABSENT
