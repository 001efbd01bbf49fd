"""High-water marks, by which a miner skips the rows that a router sends twice."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from msgspec import Struct, structs

Position: TypeAlias = tuple[int, int]
"""A message's offset, and a row within that message."""


_LAST_ROW = 2**62


class Source(Struct, frozen=True, omit_defaults=True):
    """A sequence of rows that reaches each miner in order, with repeats but without gaps."""

    topic: str
    topic_id: str
    """A topic that is deleted and made again gets another id, and starts again at offset 0."""
    partition: int
    rejects: bool = False
    """A partition's bad records travel apart from its good ones."""


class Mark(Struct, frozen=True, omit_defaults=True):
    source: Source
    position: Position
    """Of the last row applied."""
    retired: bool = False
    """Whether an operator has accepted that another topic has taken this one's name."""


class HighWaterMarks:
    def __init__(self, saved: Iterable[Mark] = ()) -> None:
        self._marks = {mark.source: mark for mark in saved}

    def save(self) -> list[Mark]:
        return list(self._marks.values())

    def last(self, source: Source) -> Position:
        mark = self._marks.get(source)
        return mark.position if mark else (-1, 0)

    def advance(self, source: Source, position: Position) -> None:
        mark = self._marks.get(source)
        self._marks[source] = Mark(source, position, retired=bool(mark and mark.retired))

    def next_offsets(self, source: Source) -> tuple[int, int]:
        """The first offset that may hold a row not yet applied, and the first known to."""
        marks = [self.last(structs.replace(source, rejects=bad)) for bad in (False, True)]
        (offset, row), (latest, _) = min(marks), max(marks)
        return max(0, offset + (row == _LAST_ROW)), latest + 1

    def pass_before(self, source: Source, offset: int) -> None:
        for mark in marks_before(source, offset):
            self.advance(mark.source, max(mark.position, self.last(mark.source)))

    def is_recreated(self, source: Source) -> bool:
        """Whether this source's topic has replaced one that rows were applied from."""
        if source in self._marks:
            return False
        namesakes = [mark for mark in self._marks.values() if mark.source.topic == source.topic]
        if any(mark.source.topic_id == source.topic_id for mark in namesakes):
            return False
        return not all(mark.retired for mark in namesakes)


def marks_before(source: Source, offset: int) -> list[Mark]:
    """Those that let in no row and no reject below an offset."""
    sources = [structs.replace(source, rejects=bad) for bad in (False, True)] if offset else []
    return [Mark(each, (offset - 1, _LAST_ROW)) for each in sources]


def retire(marks: Iterable[Mark], topic_ids: Mapping[str, str]) -> list[Mark]:
    """Accept the replacement of every topic that no longer has the id in its marks."""
    return [
        structs.replace(mark, retired=topic_ids.get(mark.source.topic) != mark.source.topic_id)
        for mark in marks
    ]


def rewind(marks: Iterable[Mark], offsets: Mapping[tuple[str, int], int]) -> list[Mark]:
    """Let rows in again from these offsets of these partitions, whose logs were cut short."""

    def rewound(mark: Mark) -> Mark:
        offset = offsets.get((mark.source.topic, mark.source.partition))
        if offset is None or mark.retired:
            return mark
        return structs.replace(mark, position=min(mark.position, (offset, -1)))

    return list(map(rewound, marks))
