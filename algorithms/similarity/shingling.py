"""What a shingle is made of. It loads no compiled code, so that settings can be checked quickly."""

from __future__ import annotations

import re
from typing import NamedTuple

MAX_SHINGLE = 100


class Shingling(NamedTuple):
    """Shingles of `size` words, or of `size` characters."""

    words: bool
    size: int

    @staticmethod
    def parse(text: object) -> Shingling:
        spelled = re.fullmatch(r"(word|char):([0-9]{1,9})", str(text))
        if not spelled or not 1 <= int(spelled[2]) <= MAX_SHINGLE:
            raise ValueError(
                f"expected word:N or char:N with N from 1 to {MAX_SHINGLE}, found {text!r}"
            )
        return Shingling(spelled[1] == "word", int(spelled[2]))

    def __str__(self) -> str:
        return f"{'word' if self.words else 'char'}:{self.size}"
