"""Records that were sent and are not in an answer. While there is one, nothing is called exact."""

from collections.abc import Mapping
from typing import Self, TypeVar, cast

from msgspec import Struct
from msgspec.structs import replace

from streams.miners.query import Question

_Answer = TypeVar("_Answer")

REJECTED = "rejected"


class Omissions:
    """How many records one pane lacks, for each reason.

    A reason is a few words that the source spells out, as it becomes a label of a metric.
    """

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def add(self, reason: str, count: int) -> None:
        if count:
            self._counts[reason] = self._counts.get(reason, 0) + int(count)

    def counts(self) -> dict[str, int] | None:
        return dict(self._counts) or None

    def qualified(self, answer: _Answer) -> _Answer:
        """A section, or the answer to a question, without a claim that it cannot make."""
        return inexact(answer) if self._counts else answer

    def of_question(self, ask: Question) -> Question:
        return lambda query: self.qualified(ask(query))

    def save(self) -> dict[str, int]:
        return dict(self._counts)

    @classmethod
    def restore(cls, counts: Mapping[str, int]) -> Self:
        omissions = cls()
        omissions._counts = dict(counts)
        return omissions


def inexact(answer: _Answer) -> _Answer:
    if isinstance(answer, Struct) and getattr(answer, "exact", None):
        return cast(_Answer, replace(answer, exact=False))
    if isinstance(answer, dict) and answer.get("exact"):
        return cast(_Answer, answer | {"exact": False})
    return answer


def never_exact(ask: Question) -> Question:
    return lambda query: inexact(ask(query))
