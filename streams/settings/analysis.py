"""Analysing a graph."""

from dataclasses import dataclass

from streams.settings.setting import Section, setting
from streams.settings.values import whole


@dataclass(frozen=True)
class AnalysisSettings(Section):
    section = "analysis"

    top: int = setting(10, whole(1), "how many vertices to list", metavar="N")
