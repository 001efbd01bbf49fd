"""How to read files."""

from dataclasses import dataclass

from streams.settings.setting import Section, setting
from streams.settings.values import switch


@dataclass(frozen=True)
class ReadSettings(Section):
    section = "reading"

    skip_bad: bool = setting(False, switch, "go on without bad lines", short=True)
