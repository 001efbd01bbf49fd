"""Finding similar baskets and documents."""

from dataclasses import dataclass

from streams.settings.setting import Section, setting
from streams.settings.values import number


@dataclass(frozen=True)
class SimilarSettings(Section):
    section = "similar"

    threshold: float = setting(
        0.8, number(0, 1, above=True), "the least similarity", metavar="T", short=True, fixed=True
    )
