"""Files, folders, archives, standard input and URLs to batches."""

from streams.formats.files.dataset import Dataset

__all__ = ["Dataset"]
