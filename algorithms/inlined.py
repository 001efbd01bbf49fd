"""The decorator for a private step of a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


def inlined(function: _Function) -> _Function:
    """Like `bare_kernel`, for a function that only kernels call. It is cached as part of them.

    It gets no entry point for Python. For a function that takes named tuples of many arrays, that
    takes longer to compile than the function itself.
    """
    jit = register_jitable(_nrt=False, forceinline=True, error_model="numpy")
    return cast(_Function, jit(function))
