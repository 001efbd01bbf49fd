"""JSON values as records. They are read by the decoder that reads Kafka's messages, once what
only files may hold is mended: other names for keys, chat turns, and JSON as Python writes it."""

import json
import math
import re
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from algorithms.core.arrays import Ints
from algorithms.core.cores import cores
from streams.batches import Batch
from streams.formats.files.io.reading import Reading, listed, quoted
from streams.formats.files.io.text import CHUNK_BYTES, Chunk
from streams.formats.files.json.plain import PlainDocuments
from streams.formats.files.sniffing.columns import ROLES_OF, by_name, kind_named, paired_ends
from streams.kinds import KINDS, Kind
from streams.settings.reading import AUTO, NONE
from streams.settings.topics import REQUIRED

_MOST_THREADS = 8
"""Each holds a few chunks, and so many keep up with any disk."""
_SUSPECT = re.compile(rb"NaN|Infinity|\\u[dD][89a-fA-F]|:\s*null")
_SURROGATE = re.compile("[\ud800-\udfff]")
_TURN_TEXTS = ("content", "value", "text", "message", "parts")
_FLAGS = {
    "edges": "--src-column and --dst-column",
    "baskets": "--item-column",
    "documents": "--text-column",
}


def kind_of(reading: Reading, sample: Sequence[Any]) -> tuple[Kind, str | None]:
    """The kind of record that these values are, and what to say if that is a guess."""
    if not (keys := _keys(sample)):
        if all(isinstance(value, str) for value in sample):
            return "documents", None
        if not all(isinstance(value, list) and len(value) == 2 for value in sample):
            return "baskets", None
        return "edges", "read as edges. Pass --kind baskets if it holds baskets."
    found = [kind for kind in KINDS if REQUIRED[kind][0] in keys]
    if len(found) > 1:
        return found[0], f"read as {found[0]}. Pass --kind {found[1]} for its {found[1]}."
    if kind := next(iter(found), None) or kind_named(keys, None):
        return kind, None
    raise reading.error(
        'no object has a "src", "items" or "text" field. Name the fields with --src-column and '
        f"--dst-column, with --item-column, or with --text-column, from {listed(keys)}."
    )


class JsonRecords:
    def __init__(self, reading: Reading, kind: Kind, sample: Sequence[Any]) -> None:
        from streams.formats.messages import FieldMapping

        self._reading, self._kind = reading, kind
        reading.facts.columns = keys = _keys(sample)
        self._mapping = FieldMapping(self._fields(keys), "json")
        names = self._mapping.names
        reading.facts.roles = {
            keys.index(names[field]): field for field in names if names[field] in keys
        }
        self._content = names[REQUIRED[kind][0]]
        self._plain = PlainDocuments(names) if kind == "documents" else None
        texts = (value.get(self._content) for value in sample if isinstance(value, dict))
        self._has_turns = kind == "documents" and any(isinstance(text, list) for text in texts)

    def of_chunks(self, chunks: Iterator[Chunk]) -> Iterator[tuple[str, Batch]]:
        """Of lines that each hold a value."""
        reading = self._reading
        for chunk, plain in self._read_plainly(chunks):
            if plain:
                batch, reading.placed = plain
                reading.judge_start(np.zeros(len(batch), np.bool_), str, int(plain[1][0]))
                yield reading.stream, batch
            else:
                lines = chunk.data.split(b"\n")
                numbers = chunk.line + np.flatnonzero(list(map(len, map(bytes.strip, lines))))
                yield from self._of_lines([line for line in lines if line.strip()], numbers)

    def _read_plainly(self, chunks: Iterator[Chunk]) -> Iterator[tuple[Chunk, Any]]:
        """On several cores. A short chunk may be the last for a while, so none waits behind it."""
        if self._plain is None:
            yield from ((chunk, None) for chunk in chunks)
            return
        ahead: deque[tuple[Chunk, Future[Any]]] = deque()
        with ThreadPoolExecutor(threads := min(cores(), _MOST_THREADS)) as pool:
            for chunk in chunks:
                ahead.append(
                    (chunk, pool.submit(self._plain.read, *chunk, self._reading.id_prefix))
                )
                while len(ahead) > (threads - 1 if len(chunk.data) > CHUNK_BYTES // 2 else 0):
                    first, read = ahead.popleft()
                    yield first, read.result()
            yield from ((chunk, read.result()) for chunk, read in ahead)

    def _of_lines(self, lines: list[bytes], numbers: Ints) -> Iterator[tuple[str, Batch]]:
        if self._has_turns or _SUSPECT.search(b"\n".join(lines)):
            lines = [self._mended(s) if self._has_turns or _SUSPECT.search(s) else s for s in lines]
        return self._decoded(lines, numbers, numbers)

    def of_values(self, values: list[tuple[int, Any]], first: int) -> Iterator[tuple[str, Batch]]:
        """Several may share a line, so an id is made from the place among them."""
        messages = [self._encoded(value) for _, value in values]
        numbers = np.array([line for line, _ in values])
        return self._decoded(messages, numbers, first + np.arange(len(values)))

    def _fields(self, keys: list[str]) -> dict[str, str]:
        chosen = {r: name for r, name in self._reading.settings.columns().items() if name != AUTO}
        fields = {_field(role): "" if name == NONE else name for role, name in chosen.items()}
        required = [r for r in ROLES_OF[self._kind] if _field(r) in REQUIRED[self._kind]]
        missing = [r for r in required if r not in chosen and _field(r) not in keys]
        if not missing or not keys or {"after", "payload"} & set(keys):
            return fields
        found = by_name(keys, missing)
        found = found if len(found) == len(missing) else paired_ends(keys)
        if not set(missing) <= found.keys():
            raise self._reading.error(
                f'no object has a "{_field(missing[0])}" field. Pass {_FLAGS[self._kind]}, '
                f"from {listed(keys)}."
            )
        names = " and ".join(quoted(keys[found[role]]) for role in missing)
        self._reading.note(
            f"the {self._kind} are read from {names}. Pass {_FLAGS[self._kind]} if not."
        )
        return fields | {_field(role): keys[found[role]] for role in missing}

    def _decoded(
        self, messages: list[bytes], lines: Ints, positions: Ints
    ) -> Iterator[tuple[str, Batch]]:
        from streams.formats.messages import decode_messages

        reading = self._reading
        groups, rejects = decode_messages(
            messages,
            self._kind,
            reading.stream,
            mapping=self._mapping,
            id_prefix=reading.id_prefix,
            positions=positions,
        )
        if messages:
            bad = np.isin(np.arange(len(messages)), [reject.message for reject in rejects])
            reading.judge_start(bad, lambda: rejects[0].reason, int(lines[bad.argmax()]))
        for reject in rejects:
            reading.reject(reject.reason, int(lines[reject.message]), reject.stream)
        is_one_each = len(groups) == 1 and not groups[0].row.any()
        reading.placed = lines[groups[0].message] if is_one_each else None
        yield from ((group.stream, group.batch) for group in groups)

    def _mended(self, line: bytes) -> bytes:
        try:
            value = json.loads(line)
        except (ValueError, RecursionError):
            return line
        return self._encoded(value) if isinstance(value, dict) else line

    def _encoded(self, value: Any) -> bytes:
        """A field that is read keeps its NaN, and is refused for it."""
        if not isinstance(value, dict):
            is_pair = self._kind == "edges" and isinstance(value, list) and len(value) < 4
            value = (
                dict(zip(("src", "dst", "weight"), value, strict=False))
                if is_pair
                else {self._content: value}
            )
        if self._kind == "documents" and self._content in value:
            value = value | {self._content: self._text(value[self._content], value)}
        used = {self._mapping.column(field, value) for field in self._mapping.names}
        try:
            kept = {key: held if key in used else _finite(held) for key, held in value.items()}
            return _SURROGATE.sub("\ufffd", json.dumps(kept, ensure_ascii=False)).encode()
        except RecursionError:
            return b"[" * 1000

    def _text(self, text: Any, record: dict[str, Any]) -> Any:
        if isinstance(text, list):
            return "\n".join(_turns(text, 0))
        if (text is None or text != text) and "op" not in record:
            self._reading.note("a text that is null is read as an empty document.")
            return ""
        return text


def _turns(turn: Any, depth: int) -> Iterator[str]:
    if isinstance(turn, str):
        yield turn
    elif isinstance(turn, dict) and depth < 8:
        yield from _turns(next((turn[key] for key in _TURN_TEXTS if key in turn), None), depth + 1)
    elif isinstance(turn, list) and depth < 8:
        for inner in turn:
            yield from _turns(inner, depth + 1)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _field(role: str) -> str:
    return "items" if role == "item" else role


def _keys(sample: Sequence[Any]) -> list[str]:
    keys = (key for value in sample if isinstance(value, dict) for key in value)
    return [_SURROGATE.sub("\ufffd", key) for key in dict.fromkeys(keys)]
