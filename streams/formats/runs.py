"""Rearranging columns whose rows are of different sizes, as readers and decoders both must."""

import numpy as np

from algorithms.core.arrays import Bools
from algorithms.core.ids import Ids


def interleave(is_first: Bools, first: Ids, second: Ids) -> Ids:
    """The column that has `first` in the rows marked, and `second` in the others."""
    rows = np.where(is_first, np.cumsum(is_first), len(first) + np.cumsum(~is_first)) - 1
    return Ids.concat([first, second]).take(rows)
