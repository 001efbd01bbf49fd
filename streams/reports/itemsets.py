"""The report's `itemsets` section."""

from typing import Annotated

from msgspec import Struct

from streams.reports.fields import gauge


class Itemsets(Struct):
    count: Annotated[int, gauge("itemsets_frequent", "Frequent itemsets.")]
