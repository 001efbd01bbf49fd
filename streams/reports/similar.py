"""The report's `similar` section."""

from typing import Annotated

from msgspec import Struct

from streams.reports.fields import gauge


class Similar(Struct):
    pairs: Annotated[int, gauge("similar_pairs", "Pairs at or above the threshold.")]
