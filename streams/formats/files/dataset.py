"""Any number of files, folders, archives and URLs, read as one run of batches."""

import re
import stat
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

from streams.batches import Batch, concat
from streams.errors import InputError
from streams.formats.files.catalogue import formats_for, identify
from streams.formats.files.containers import ARCHIVES, files_in
from streams.formats.files.reading import Reading, Tally
from streams.formats.files.source import (
    STDIN,
    Source,
    decompressed,
    is_url,
    open_source,
    unreadable,
)
from streams.formats.files.text import CHUNK_BYTES
from streams.formats.limits import MAX_STREAMS
from streams.kinds import DEFAULT_STREAM, Kind
from streams.settings.reading import ReadSettings

_DEFAULTS = ReadSettings()
_DATA_FILE = re.compile(
    r"(^|/)out\.[^/]*$|\.(csv|tsv|jsonl|ndjson|parquet|mtx|graph|edges|dat)(\.\w+)?$"
)
_BESIDE_THE_DATA = re.compile(r"(^|/)(readme|licen[cs]e|meta\.|ent\.|_)[^/]*$", re.IGNORECASE)
_DOCUMENTS_AT_ONCE = 1024


class Dataset:
    """Iterate over it for pairs of a stream's name and a batch. Bad input raises InputError.

    >>> import tempfile
    >>> with tempfile.NamedTemporaryFile(suffix=".csv") as file:
    ...     _ = Path(file.name).write_text("Target;Source;Weight\\nbo;ann;0,5\\n")
    ...     [(stream, edges)] = Dataset([file.name])
    >>> edges.src.tolist(), edges.dst.tolist(), edges.weight.tolist()
    (['ann'], ['bo'], [0.5])
    """

    def __init__(
        self,
        paths: Sequence[str],
        kind: Kind | None = None,
        settings: ReadSettings = _DEFAULTS,
        stream: str = DEFAULT_STREAM,
    ) -> None:
        self._paths, self._settings, self._stream = list(map(str, paths)), settings, stream
        if not paths or self._paths.count(STDIN) > 1:
            raise InputError("expected files to read, and - for standard input at most once.")
        self._wanted = kind or settings.kind()
        possible = {
            k for format in formats_for(settings.format, self._wanted) for k in format.kinds
        }
        if len(possible) == 1:
            self._wanted = possible.pop()
        self._sizes = list(map(_size, self._paths))
        self._tally = Tally()
        self._opened: Iterator[Reading] | None = None
        self._finished_bytes = 0
        self._current: Source | None = None

    @cached_property
    def kind(self) -> Kind:
        """As given, or else as the first file shows. A folder of other files holds documents."""
        if self._wanted:
            return self._wanted
        readings = self._readings()
        first = next(readings)
        # Standard input cannot be opened twice, so iteration goes on from here.
        self._opened = chain([first], readings)
        if first.member and not _DATA_FILE.search(first.member):
            return "documents"
        return identify(first, None)[1]

    @property
    def rejected(self) -> int:
        """How many bad records were skipped so far."""
        return self._tally.rejected

    @property
    def parts(self) -> int | None:
        """The k of a `# name vertices edges k` header, known by the first batch."""
        return self._tally.parts

    @property
    def bytes_read(self) -> int:
        """Of the input as it is stored, before decompression."""
        current = self._current
        return self._finished_bytes + (current.position if current else 0)

    @property
    def bytes_total(self) -> int | None:
        return None if None in self._sizes else sum(filter(None, self._sizes))

    def __iter__(self) -> Iterator[tuple[str, Batch]]:
        kind = self.kind
        if self._opened is None:
            self._tally, self._finished_bytes = Tally(said=self._tally.said), 0
        readings, self._opened = self._opened or self._readings(), None
        batches = self._batches(readings, kind)
        return _gathered(batches) if kind == "documents" else batches

    def _batches(self, readings: Iterator[Reading], kind: Kind) -> Iterator[tuple[str, Batch]]:
        streams: set[str] = set()
        for reading in readings:
            if reading.member and kind != "documents" and _holds_no_data(reading):
                continue
            format, _ = identify(reading, kind)
            rejected, is_empty = self.rejected, True
            for found in format.read(reading, kind):
                stream, batch = found if isinstance(found, tuple) else (self._stream, found)
                streams.add(stream)
                if len(streams) > MAX_STREAMS:
                    raise reading.error(
                        f'at most {MAX_STREAMS:,} streams can be named. Check "stream".'
                    )
                is_empty = False
                yield stream, batch
            if is_empty and rejected == self.rejected:
                reading.note(f"there are no {kind} in it.", topic=reading.source.name)
        if not streams and not self.rejected:
            raise InputError(
                f"{', '.join(self._paths[:3])}: found no {kind}. Check the export, and --kind."
            )

    def _readings(self) -> Iterator[Reading]:
        for index, path in enumerate(self._paths):
            before = self._tally.files
            for member, source in self._files(index, path):
                # Two folders may hold the same relative path.
                name = source.name if member and len(self._paths) > 1 else member
                self._tally.files += 1
                yield Reading(decompressed(source), self._settings, self._tally, self._stream, name)
            if self._tally.files == before:
                raise InputError(f"{path} holds no files. Check the path.")

    def _files(self, index: int, path: str) -> Iterator[tuple[str | None, Source]]:
        """Each file at `path`, with its own path if it lies in a folder or an archive."""
        is_folder = _is_local(path) and Path(path).is_dir()
        for member in files_in(path) if is_folder else [None]:
            with open_source(str(Path(path, member)) if member else path) as (stored, size):
                self._current = stored
                if not is_folder:
                    self._sizes[index] = size
                source = decompressed(stored)
                archive = next(
                    (
                        a
                        for name, a in ARCHIVES.items()
                        if a.magic.match(source.head) or name == self._settings.format
                    ),
                    None,
                )
                if archive and not is_folder:
                    yield from archive.members(source)
                else:
                    yield member, source
                self._current = None
                self._finished_bytes += size or stored.position


def _is_local(path: str) -> bool:
    return path != STDIN and not is_url(path)


def _size(path: str) -> int | None:
    """Known beforehand, and so is a missing file, however many come before it."""
    if not _is_local(path):
        return None
    try:
        if Path(path).is_dir():
            return sum(Path(path, member).stat().st_size for member in files_in(path))
        status = Path(path).stat()
        return status.st_size if stat.S_ISREG(status.st_mode) else None
    except OSError as error:
        raise unreadable(path, error) from error


def _holds_no_data(reading: Reading) -> bool:
    return not reading.source.head or bool(_BESIDE_THE_DATA.search(reading.member or ""))


def _gathered(batches: Iterator[tuple[str, Batch]]) -> Iterator[tuple[str, Batch]]:
    """Join small batches, as a folder gives one for each document."""
    waiting: list[Batch] = []
    name, size = "", 0
    for stream, batch in batches:
        if waiting and (
            stream != name or size >= CHUNK_BYTES or len(waiting) >= _DOCUMENTS_AT_ONCE
        ):
            yield name, concat(waiting)
            waiting, size = [], 0
        waiting.append(batch)
        name, size = stream, size + batch.texts.nbytes
    if waiting:
        yield name, concat(waiting)
