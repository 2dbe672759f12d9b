"""The one place that decides how kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` so that it releases the GIL, and cache it on disk where possible."""
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:
        # Numba found no writable cache folder (a read-only install and home).
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A helper that is compiled into its callers, where a call would cost more than its work."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True)(function))
