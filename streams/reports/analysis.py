"""The report's `analysis` section."""

from typing import Annotated

from msgspec import Struct

from streams.reports.fields import gauge


class Analysis(Struct):
    components: Annotated[int, gauge("analysis_components", "Connected components.")]
