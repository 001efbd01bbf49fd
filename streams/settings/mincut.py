"""Finding minimum cuts."""

from dataclasses import dataclass

from streams.settings.setting import Section, setting
from streams.settings.values import whole


@dataclass(frozen=True)
class MincutSettings(Section):
    section = "mincut"

    k: int = setting(2, whole(2), "the number of parts", metavar="K")
