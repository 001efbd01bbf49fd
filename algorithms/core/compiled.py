"""The decorators that turn a function into a cached Numba kernel.

Numba checks a cached kernel against its own file only, so a kernel would outlive a change to a
constant that it reads, or a kernel that it calls, in another. Each module's kernels are therefore
cached in a folder named after its source and the source of all that it imports from Riffle. The
folders are in the user's cache, which lets a read-only install work, and two installs share them.
"""

import functools
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

import numba
from numba.core.caching import UserProvidedCacheLocator
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import OmittedArg
from numba.extending import register_jitable

from algorithms.core.interpreted import KERNELS, GaveUpError, interpret
from algorithms.core.sources import fingerprint

_Function = TypeVar("_Function", bound=Callable[..., Any])

SMALL_BYTES, _INTERPRETING_SECONDS = 2**15, 0.3
"""A kernel that needs longer is compiled, so that the next run does not pay for it again."""


def kernel(function: _Function) -> _Function:
    """Compile a function. It releases the GIL, and does not check for division by zero."""
    return _compile(function)


def bare_kernel(function: _Function) -> _Function:
    """Compile a function that neither allocates nor returns an array, without reference counts.

    Handing a named tuple of arrays to a `kernel` costs an atomic operation for each array, which
    outweighs the work of a small function in a hot loop. These are inlined and cost nothing.
    """
    return _compile(function, _nrt=False, forceinline=True)


def inlined(function: _Function) -> _Function:
    """Like `bare_kernel`, but compiled and cached only as part of the kernels that call it.

    Called from Python, it runs as plain Python. That spares it an entry point, which for named
    tuples of many arrays takes longer to compile than the function itself.
    """
    jit = register_jitable(_nrt=False, forceinline=True, error_model="numpy")
    KERNELS.add(function)
    return cast(_Function, jit(function))


@contextmanager
def for_input_of(size: int | None) -> Iterator[None]:
    """If the input has few enough bytes, a kernel that is not in the cache is interpreted."""
    if size is None or size > SMALL_BYTES:
        yield
        return
    usual, _Patience.seconds = _Patience.seconds, _INTERPRETING_SECONDS
    _Patience.spent.clear()
    try:
        yield
    finally:
        _Patience.seconds = usual


class _Patience:
    seconds = 0.0
    """How long each kernel may be interpreted."""
    spent: ClassVar[defaultdict[object, float]] = defaultdict(float)
    turn = threading.RLock()
    """One that gives up puts its arrays back, so no other thread may be writing to them."""


def is_compiling() -> bool:
    """Whether another thread is compiling a kernel, or loading one."""
    if is_free := global_compiler_lock._lock.acquire(blocking=False):
        global_compiler_lock._lock.release()
    return not is_free


def _unless_small(dispatcher: Any) -> Any:
    """Numba asks this private method for the code of each call that has none yet."""
    compiled_for = dispatcher._compile_for_args

    def interpreted(*folded: Any) -> Any:
        arguments = tuple(a.value if isinstance(a, OmittedArg) else a for a in folded)
        with _Patience.turn:
            began, left = time.monotonic(), _Patience.seconds - _Patience.spent[dispatcher]
            try:
                if left > 0 and not _is_cached(dispatcher, folded):
                    return interpret(dispatcher.py_func, arguments, left)
            except GaveUpError:
                pass
            finally:
                _Patience.spent[dispatcher] += time.monotonic() - began
            code = compiled_for(*folded)
        return code(*arguments)

    def code_for(*folded: Any) -> Any:
        with _Patience.turn:
            is_patient = _Patience.seconds > 0
        return interpreted if is_patient else compiled_for(*folded)

    KERNELS.add(dispatcher.py_func)
    dispatcher._compile_for_args = code_for
    return dispatcher


def _is_cached(dispatcher: Any, folded: tuple[Any, ...]) -> bool:
    file = getattr(dispatcher._cache, "_cache_file", None)
    if not (signatures := [key[0] for key in (file._load_index() if file else ())]):
        return False
    types = (
        numba.types.Omitted(a.value) if isinstance(a, OmittedArg) else dispatcher.typeof_pyval(a)
        for a in folded
    )
    return tuple(types) in signatures


class _BySource(UserProvidedCacheLocator):  # type: ignore[misc]
    """Numba would add the install's path to the folder's name, and so compile for each install."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name


def _compile(function: _Function, **options: bool) -> _Function:
    jit = functools.partial(numba.njit, nogil=True, error_model="numpy", **options)
    config, file = numba.config, Path(str(sys.modules[function.__module__].__file__))
    usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR = str(_cache_root(config.CACHE_DIR) / fingerprint(file))
    config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_BySource.__name__}"
    try:
        return cast(_Function, _unless_small(jit(cache=True)(function)))
    except RuntimeError:  # No folder is writable: compile in every process.
        return cast(_Function, _unless_small(jit()(function)))
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual


def _cache_root(chosen: str) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(chosen or home) / "riffle"
