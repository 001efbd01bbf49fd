"""Files read back as plain Python values, and archives to read."""

import io
import tarfile
import zipfile
from itertools import pairwise

from streams.batches import concat
from streams.formats.files import Dataset
from streams.settings.reading import ReadSettings


def read(paths, kind=None, **settings):
    """One batch with all the records of a file, or of a list of files."""
    paths = paths if isinstance(paths, list) else [paths]
    dataset = Dataset(list(map(str, paths)), kind, ReadSettings(**settings))
    return concat([batch for _, batch in dataset])


def pairs(batch):
    return list(zip(batch.src.tolist(), batch.dst.tolist(), strict=True))


def baskets(batch):
    items = batch.items.tolist()
    return [items[start:end] for start, end in pairwise(batch.offsets)]


def documents(batch):
    return dict(zip(batch.ids.tolist(), batch.texts.tolist(), strict=True))


def tar_of(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(f"./{name}")
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def zip_of(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
