"""JSON Lines: one record on each line."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from streams.batches import Batch
from streams.formats.files.io.reading import Reading
from streams.formats.files.io.text import after_lines
from streams.formats.files.json.records import JsonRecords, kind_of
from streams.formats.files.json.shapes import follows_a_title, is_by_line, is_document
from streams.formats.files.sniffing.match import Match, Score
from streams.kinds import Kind

_SAMPLE_LINES = 200


def detect(reading: Reading, wanted: Kind | None) -> Match | None:
    is_named = reading.source.suffix in (".jsonl", ".ndjson", ".json")
    is_object = reading.head.lstrip().startswith(b"{")
    if is_document(reading.head) or not (is_by_line(reading.head) or (is_named and is_object)):
        return None
    if follows_a_title(reading.head):
        return None
    kind, remark = (wanted, None) if wanted else kind_of(reading, _sample(reading) or [{"": 0}])
    return Match(kind, Score.PROVEN, "each line is a JSON object", remark)


def read(reading: Reading, kind: Kind) -> Iterator[tuple[str, Batch]]:
    if is_document(reading.head):
        raise reading.error("expected one JSON object on each line. Pass --format json.")
    records = JsonRecords(reading, kind, _sample(reading))
    return records.of_chunks(
        reading.text.chunks(reading.settings.skip_lines + 1, form="uncomposed")
    )


def _sample(reading: Reading) -> list[Any]:
    values, top = [], after_lines(reading.text.sample, reading.settings.skip_lines)
    for line in top.split(b"\n", _SAMPLE_LINES)[:_SAMPLE_LINES]:
        with suppress(ValueError, RecursionError):
            values.append(json.loads(line))
    return [value for value in values if isinstance(value, dict)]
