"""Mining frequent itemsets and rules."""

from dataclasses import dataclass

from streams.settings.setting import Section, setting
from streams.settings.values import number


@dataclass(frozen=True)
class ItemsetSettings(Section):
    section = "itemsets"

    min_confidence: float = setting(
        0.5, number(0, 1), "the least confidence of a rule", metavar="C", short=True
    )
