"""Where bytes come from: a file, standard input or a URL, compressed or not."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path, PurePath
from typing import IO, Any, TypeAlias

from streams.errors import InputError
from streams.formats.zstd import ZstdFile

STDIN = "-"
HEAD_BYTES = 2**16
"""How much of a file its format is detected from."""

_MAX_LAYERS = 3
_URL_TIMEOUT = 60
_MOST_LISTED = 1000
_COMPRESSED_SUFFIX = re.compile(r"(\.(gz|gzip|bz2|xz|zst|zstd))+$")

Read: TypeAlias = Callable[[int], bytes]


class Source:
    """A named stream of bytes whose `head` can be looked at before it is read."""

    def __init__(self, name: str, read: Read, file: IO[bytes] | None = None) -> None:
        self.name, self._read = name, read
        self.file = file
        """The same bytes with random access, if they lie in a regular file."""
        self.position = 0
        self.head = b""
        while len(self.head) < HEAD_BYTES and (more := self._fetch(HEAD_BYTES - len(self.head))):
            self.head += more

    @property
    def suffix(self) -> str:
        """The name's extension in lower case, short of any that stands for compression."""
        return PurePath(_COMPRESSED_SUFFIX.sub("", self.name.lower())).suffix

    def read(self, size: int) -> bytes:
        """Up to `size` bytes, and none only at the end."""
        data = self.head[self.position : self.position + size]
        if not data and len(self.head) == HEAD_BYTES:
            data = self._fetch(size)
        self.position += len(data)
        return data

    def progress(self) -> int:
        """How far into the bytes a reader has come."""
        return self.position if self.file is None else max(self.position, self.file.tell())

    def seekable(self) -> IO[bytes]:
        """For formats whose index is at the end. A stream is first copied to a temporary file."""
        if self.file is None:
            self.file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self.file.close)
            self.file.writelines(iter(lambda: self.read(HEAD_BYTES), b""))
        return self.file

    def _fetch(self, size: int) -> bytes:
        with damage_reported(self.name):
            return self._read(size)


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    """Each decompressor and archive library has errors of its own, and all mean the same to us."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{name} is truncated or damaged ({cause}). Get a fresh copy.") from error


def is_url(path: str) -> bool:
    return path.lower().startswith(("http://", "https://"))


@contextmanager
def open_source(path: str) -> Iterator[tuple[Source, int | None]]:
    """The bytes at `path` as they are stored, and their number if it is known."""
    if path == STDIN:
        # A thread that waits in the buffered reader holds a lock, which aborts Python at exit.
        yield (
            Source("standard input", getattr(sys.stdin.buffer, "raw", sys.stdin.buffer).read),
            None,
        )
    elif is_url(path):
        with _download(path) as opened:
            yield opened
    else:
        with ExitStack() as stack:
            try:
                file = stack.enter_context(Path(path).open("rb"))
            except OSError as error:
                raise unreadable(path, error) from error
            if file.seekable():
                yield Source(path, file.read, file), Path(path).stat().st_size
            else:
                yield Source(path, file.read1), None


def unreadable(path: str, error: OSError) -> InputError:
    return InputError(f"{path}: {(error.strerror or str(error)).lower()}. Check the path.")


@contextmanager
def _download(url: str) -> Iterator[tuple[Source, int | None]]:
    from http.client import HTTPException
    from urllib.request import Request, urlopen

    # A query often holds a token, and the name ends up in messages and ids.
    name = re.sub(r"(?<=//)[^/]*@|[?#].*", "", url)
    if re.match(r"[^/]*//[^/]*@", url):
        raise InputError(f"{name}: a URL with a password is not supported. Pipe it in from curl.")
    try:
        response = urlopen(Request(url, headers={"User-Agent": "riffle"}), timeout=_URL_TIMEOUT)
    except (OSError, HTTPException, ValueError) as error:
        cause = str(error) if isinstance(error, OSError) else "not a valid URL, or a bad answer"
        raise InputError(f"{name} could not be fetched: {cause}. Check the address.") from error

    def read(size: int) -> bytes:
        data: bytes = response.read(size)
        if not data and response.length:
            raise EOFError(f"the download ended {response.length:,} bytes early")
        return data

    with response:
        size = response.length
        yield Source(name, read), size


def decompressed(source: Source) -> Source:
    """What `source` holds once its compression, if any, is undone. Names play no part."""
    for _ in range(_MAX_LAYERS):
        opener = next((o for magic, o in _COMPRESSIONS if re.match(magic, source.head)), None)
        if opener is None:
            break
        source = Source(source.name, opener(source).read)
    return source


_COMPRESSIONS: list[tuple[bytes, Callable[[Any], Any]]] = [
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    (rb"\xfd7zXZ\x00", lzma.open),
    (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", ZstdFile),
]


def stored_bytes(paths: Sequence[str]) -> int | None:
    """The size of these files and folders. A pipe counts as empty, and a URL is not known."""
    if any(map(is_url, paths)):
        return None
    named = [Path(path) for path in paths if path != STDIN]
    files = chain(named, *(path.rglob("*") for path in named if path.is_dir()))
    try:
        listed = list(islice(files, _MOST_LISTED))
        sizes = (file.stat().st_size for file in listed if file.is_file())
        return sum(sizes) if len(listed) < _MOST_LISTED else None
    except OSError:
        return None
