"""The report's `partition` section."""

from typing import Annotated

from msgspec import Struct

from streams.reports.fields import gauge


class Partition(Struct):
    cut: Annotated[float, gauge("partition_cut_edges", "Edges between parts.")]
