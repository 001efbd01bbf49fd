"""The report's `triangles` section."""

from typing import Annotated

from msgspec import Struct

from streams.reports.fields import gauge


class Triangles(Struct):
    estimate: Annotated[float, gauge("triangles_estimate", "Estimated number of triangles.")]
