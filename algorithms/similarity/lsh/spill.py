"""Arrays that move to unnamed files once they outgrow a budget, and then keep little in memory."""

import mmap
import os
import tempfile
import threading
import time
import weakref
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_RELEASE_SECONDS = 0.02


class Spill:
    def __init__(self, budget: int) -> None:
        self.budget, self.is_on_disk = budget, False
        self._maps: list[weakref.ref[mmap.mmap]] = []

    def expect(self, size: float) -> None:
        """From the first size that is over the budget, new arrays are on disk."""
        if size > self.budget and not self.is_on_disk:
            self.is_on_disk = True
            threading.Thread(target=_keep_releasing, args=[weakref.ref(self)], daemon=True).start()

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        count = int(np.prod(shape))
        if not self.is_on_disk or not count:
            return np.zeros(shape, dtype)
        with tempfile.TemporaryFile() as file:
            size = count * np.dtype(dtype).itemsize
            # The room is taken now, as a mapped page that finds the disk full kills the process.
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
            else:
                file.truncate(size)
            mapped = mmap.mmap(file.fileno(), size)
        mapped.madvise(mmap.MADV_RANDOM)
        self._maps = [*(held for held in self._maps if held() is not None), weakref.ref(mapped)]
        return np.frombuffer(mapped, dtype).reshape(shape)

    def resized(self, array: NDArray[Any], rows: int) -> NDArray[Any]:
        moved = self.zeros((rows, *array.shape[1:]), array.dtype)
        moved[: len(array)] = array[:rows]
        return moved

    def release(self) -> None:
        """A page that is given back is read again when next touched, so any time is safe."""
        for held in self._maps:
            if (mapped := held()) is not None:
                mapped.madvise(mmap.MADV_DONTNEED)


def _keep_releasing(held: "weakref.ref[Spill]") -> None:
    while spill := held():
        spill.release()
        del spill
        time.sleep(_RELEASE_SECONDS)
