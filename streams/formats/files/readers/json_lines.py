"""JSON Lines: one message on each line, read by the decoder that reads Kafka's."""

import re
from collections.abc import Iterator

import numpy as np

from streams.batches import Batch
from streams.formats.files.io.reading import Reading
from streams.kinds import KINDS, Kind
from streams.settings.reading import AUTO, NONE
from streams.settings.topics import REQUIRED

_OBJECT = re.compile(rb'^[ \t]*\{[ \t]*"[^\n]*":', re.MULTILINE)
_NOT_BY_LINE = re.compile(rb'\s*(\[\s*[{\[]|\{\s*\n\s*")')


def detect(reading: Reading, wanted: Kind | None) -> Kind | None:
    sample = reading.text.sample
    top = b"\n".join(sample.lstrip().split(b"\n", 3)[:3])
    if not _OBJECT.search(top) and not _NOT_BY_LINE.match(sample):
        return None
    return wanted or kind_in(reading)


def read(reading: Reading, kind: Kind) -> Iterator[tuple[str, Batch]]:
    from streams.formats.messages import FieldMapping, decode_messages

    _refuse_other_json(reading)
    fields = {
        "items" if role == "item" else role: "" if name == NONE else name
        for role, name in reading.settings.columns().items()
        if name != AUTO
    }
    mapping = FieldMapping(fields, "json")
    for chunk in reading.text.chunks(reading.settings.skip_lines + 1):
        lines = chunk.data.split(b"\n")
        numbers = chunk.line + np.flatnonzero(list(map(len, map(bytes.strip, lines))))
        groups, rejects = decode_messages(
            [line for line in lines if line.strip()],
            kind,
            reading.stream,
            mapping=mapping,
            id_prefix=reading.id_prefix,
            positions=numbers,
        )
        for reject in rejects:
            reading.reject(reject.reason, int(numbers[reject.message]), reject.stream)
        yield from ((group.stream, group.batch) for group in groups)


def kind_in(reading: Reading) -> Kind:
    _refuse_other_json(reading)
    sample = reading.text.sample
    found = [k for k in KINDS if re.search(rb'"%s"\s*:' % REQUIRED[k][0].encode(), sample)]
    if not found:
        raise reading.error(
            'no object has a "src", "items" or "text" field. Name the fields with --src-column '
            "and --dst-column, with --item-column, or with --text-column."
        )
    if len(found) > 1:
        reading.note(f"read as {found[0]}. Pass --kind {found[1]} for its {found[1]}.")
    return found[0]


def _refuse_other_json(reading: Reading) -> None:
    if _NOT_BY_LINE.match(reading.text.sample):
        raise reading.error(
            "expected one JSON object on each line, found an array or an indented object. "
            "Pipe it through jq -c '.[]' or jq -c ."
        )
