"""The one place that decides how Numba compiles kernels.

Every kernel uses NumPy's error model, so a division by zero gives inf or NaN and raises nothing.
"""

import re
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_COMPILING_DECORATOR = re.compile(r"^@(kernel|inlined|_operation)", re.MULTILINE)
_QUADRAT_IMPORT = re.compile(r"^from (quadrat\S+) import", re.MULTILINE)


@cache
def _checksum_source(module: str) -> int:
    """Return a checksum of the module's source and, recursively, of the modules it imports.

    A module that holds no compiled code counts as 0, and its imports are not followed.
    """
    source = Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")
    if not _COMPILING_DECORATOR.search(source):
        return 0
    imported_checksums = [_checksum_source(name) for name in _QUADRAT_IMPORT.findall(source)]
    return zlib.crc32(f"{source}{imported_checksums}".encode())


def kernel(function: Function) -> Function:
    """Compile `function` so that it releases the GIL, and cache it on disk where possible."""
    # Numba keys its cache by name, and would not notice a change to a helper in another file.
    function.__qualname__ += f"_{_checksum_source(function.__module__):08x}"
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:
        # Numba found no writable cache folder (a read-only install and home).
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it, where a call would cost more than its work."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True)(function))
