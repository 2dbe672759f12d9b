"""Run the command that the arguments name. The science is imported only once they are read."""

import contextlib
import gc
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from importlib import import_module

from quadrat.app.cli.arguments import read_arguments
from quadrat.models.base.errors import InputError

# Exit statuses.
_SUCCESS = 0
_SYSTEM_ERROR = 1
_BAD_INPUT = 2
_INTERRUPTED = 130  # 128 + SIGINT, as shells report it


def main(words: Sequence[str] | None = None) -> int:
    """Run `quadrat` with these arguments, or with the process's own. Return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if words is None:
        words = sys.argv[1:]
    try:
        arguments = read_arguments(list(words))
        if getattr(arguments, "version", False):
            _print_version()
        else:
            handler = _import_handler(arguments.command)
            handler(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"quadrat: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return _SUCCESS  # the reader, such as `head`, has all it wants
    except OSError as error:
        _discard_output()
        print(f"quadrat: {error}", file=sys.stderr)
        return _SYSTEM_ERROR
    return _SUCCESS


def _print_version() -> None:
    from importlib.metadata import version  # slow to import, and needed only here

    print("quadrat", version("quadrat"))


def _import_handler(command: str) -> Callable[[Namespace], None]:
    """Import the science, and return the function that carries out a command."""
    # A fifth of the time to import would go to the collector finding no garbage.
    gc.disable()
    try:
        if command == "serve":
            import_module("quadrat.app.server.serve")
            gc.freeze()  # so that later collections pass over all that Panel has loaded
        from quadrat.app.cli.commands import HANDLERS
    finally:
        gc.enable()
    return HANDLERS[command]


def _discard_output() -> None:
    """Point stdout at the null device. Python flushes it again on exit, which would fail again."""
    with contextlib.suppress(OSError):
        null_device = os.open(os.devnull, os.O_WRONLY)
        os.dup2(null_device, sys.stdout.fileno())
