"""The report's `mincut` section."""

from typing import Annotated

from msgspec import Struct

from streams.reports.fields import gauge


class Mincut(Struct):
    weight: Annotated[float, gauge("mincut_weight", "Weight of the minimum cut.")]
