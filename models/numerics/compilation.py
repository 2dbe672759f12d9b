"""The one place that decides how kernels are compiled."""

import re
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _fingerprint(module: str) -> int:
    """A checksum of the module and of those it imports, as far as they hold compiled code."""
    source = Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")
    if not re.search(r"^@(kernel|inlined|_operation)", source, re.MULTILINE):
        return 0
    imported = re.findall(r"^from (quadrat\S+) import", source, re.MULTILINE)
    return zlib.crc32(f"{source}{[_fingerprint(each) for each in imported]}".encode())


def kernel(function: Function) -> Function:
    """Compile `function` so that it releases the GIL, and cache it on disk where possible."""
    # Numba files its cache by name, and would not notice a change to a helper in another file.
    function.__qualname__ += f"_{_fingerprint(function.__module__):08x}"
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:
        # Numba found no writable cache folder (a read-only install and home).
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A helper that is compiled into its callers, where a call would cost more than its work."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True)(function))
