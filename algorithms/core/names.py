"""The way back from a key, or from a dense number, to the text of its id."""

from __future__ import annotations

import numpy as np

from algorithms.core.arrays import Int32s, Ints, State, grown
from algorithms.core.ids import Ids
from algorithms.core.table import get_many, intern, new_table, reserve, table_of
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
        known, named = len(self), ids.texts.lengths() > 0
        if np.count_nonzero(named) == len(ids):  # The usual case is spared a copy of the keys.
            rows = self._add(ids.keys)
        else:
            rows = np.flatnonzero(named)
            rows = rows[self._add(ids.keys[rows])]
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

    def _add(self, keys: Ints) -> Ints:
        """Number the keys that are new, and give their positions."""
        self._table, _, firsts = intern(reserve(self._table, len(keys)), keys)
        return firsts

    def _hold(self, keys: Ints, texts: Texts) -> None:
        self._keys, self._offsets, self._data = keys, texts.offsets, texts.data
        self._table = table_of(keys)


class Vocabulary:
    """Numbers up to `capacity` ids in order of appearance, and gives back the id of a number.

    >>> vocabulary = Vocabulary(10)
    >>> vocabulary.number(Ids.of(["tea", 7, "tea"])).tolist()
    [0, 1, 0]
    >>> vocabulary.ids(np.array([1, 0])).tolist()
    ['7', 'tea']
    """

    def __init__(self, capacity: int) -> None:
        self._numbers, self._keys = new_table(capacity), np.zeros(capacity, np.int64)
        self._names = Names()

    def __len__(self) -> int:
        return int(self._numbers.size[0])

    @property
    def room(self) -> int:
        """How many more ids fit."""
        return len(self._keys) - len(self)

    @property
    def nbytes(self) -> int:
        return self._numbers.slots.nbytes + self._keys.nbytes + self._names.nbytes

    def number(self, ids: Ids) -> Int32s:
        """The number of each id. There must be room for those that are new."""
        known = len(self)
        self._numbers, numbers, firsts = intern(self._numbers, ids.keys)
        self._keys[known : len(self)] = ids.keys[firsts]
        self._names.learn(ids)
        return numbers

    def ids(self, numbers: Ints) -> Ids:
        return self._names.ids(self._keys[numbers])
