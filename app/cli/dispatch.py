"""Run the command that the arguments name. The science is imported only once they are read."""

import contextlib
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from quadrat.app.cli.arguments import read_arguments
from quadrat.models.base.errors import InputError


def _import_commands(command: str) -> ModuleType:
    # A fifth of the time to import would go to the collector finding no garbage.
    gc.disable()
    try:
        if command == "serve":
            import_module("quadrat.app.server.serve")
            gc.freeze()
        return import_module("quadrat.app.cli.commands")
    finally:
        gc.enable()


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        arguments = read_arguments(list(sys.argv[1:] if words is None else words))
        if getattr(arguments, "version", False):
            print("quadrat", import_module("importlib.metadata").version("quadrat"))
        else:
            getattr(_import_commands(arguments.command), arguments.command)(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"quadrat: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        # Python flushes once more as it exits, which would fail again.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 0  # the reader, such as `head`, has all it wants
        print(f"quadrat: {error}", file=sys.stderr)
        return 1
    return 0
