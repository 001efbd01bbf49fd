"""Partitioning a graph."""

from dataclasses import dataclass

from streams.settings.setting import Section, setting
from streams.settings.values import whole


@dataclass(frozen=True)
class PartitionSettings(Section):
    section = "partition"

    k: int | None = setting(None, whole(1), "the number of parts", metavar="K")
