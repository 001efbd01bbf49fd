"""A file that is one document."""

import re
from collections.abc import Iterator

import numpy as np

from algorithms.core.ids import Ids
from algorithms.core.texts import Texts
from streams.batches import DocumentBatch
from streams.formats import records
from streams.formats.files.io.reading import Reading
from streams.formats.files.io.text import is_binary
from streams.formats.limits import MAX_DOCUMENT_BYTES
from streams.kinds import Kind

_SENTENCE_END = re.compile(rb"[a-z]{2} [a-z]{2,} [a-z]{2,}[.?!]\s")


def detect(reading: Reading, wanted: Kind | None) -> Kind | None:
    sample = reading.text.sample[:8192]
    if wanted is None and len(_SENTENCE_END.findall(sample)) <= sample.count(b" ") / 100:
        return None
    reading.note("read as one document. Pass --format lines if each line is one.")
    return "documents"


def read(reading: Reading, _: Kind) -> Iterator[DocumentBatch]:
    name = (reading.member or reading.source.name).encode(errors="backslashreplace").decode()
    if records.is_too_long(name):
        reading.reject(records.ID_TOO_LONG)
    elif is_binary(reading.source.head):
        reading.reject("expected text, found a binary file")
    elif (text := reading.text.whole(MAX_DOCUMENT_BYTES)) is None:
        reading.reject(records.DOCUMENT_TOO_LARGE)
    else:
        data = np.frombuffer(text, np.uint8)
        yield DocumentBatch(Ids.of([name]), Texts(data, np.array([0, len(data)])))
