"""The decorator for a step of a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


def inlined(function: _Function) -> _Function:
    """Like `bare_kernel`, but compiled and cached only as part of the kernels that call it.

    Called from Python, it runs as plain Python. That spares it an entry point, which for named
    tuples of many arrays takes longer to compile than the function itself.
    """
    jit = register_jitable(_nrt=False, forceinline=True, error_model="numpy")
    return cast(_Function, jit(function))
