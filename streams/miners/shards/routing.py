"""Which of a graph's rows go to each shard."""

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.triangles.colours import Palette
from streams.batches import EdgeBatch
from streams.formats.spelling import composed


def rows_for(batch: EdgeBatch, shards: int, shard: int) -> Ints:
    """The rows that a router must send to this shard, whether or not it composes their ids."""
    palette = Palette(shards)
    needed = palette.needed(shard)
    wanted = needed[palette.pairs(batch.src.keys, batch.dst.keys)]
    if (other := composed(batch)) is not batch:
        wanted |= needed[palette.pairs(other.src.keys, other.dst.keys)]
    return np.flatnonzero(wanted)


def home_rows(batch: EdgeBatch, shards: int, shard: int) -> Ints:
    """The rows that this shard counts as input. Each row has one home, among those it goes to."""
    palette = Palette(shards)
    return np.flatnonzero(palette.at_home(shard)[palette.pairs(batch.src.keys, batch.dst.keys)])
