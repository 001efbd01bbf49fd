"""Counting triangles."""

from dataclasses import dataclass

from streams.settings.setting import Section, setting
from streams.settings.values import whole


@dataclass(frozen=True)
class TriangleSettings(Section):
    section = "triangles"

    reservoir: int | None = setting(
        None, whole(6), "edges to sample (default: 1,000,000)", metavar="M", short=True, fixed=True
    )
    shards: int = setting(
        1, whole(1, 1000), "spread the count over N shards", metavar="N", short=True, fixed=True
    )
