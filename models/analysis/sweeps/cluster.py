"""Send work to a Dask cluster, whose workers may lack Quadrat or have another version of it."""

import logging
import pickle
import socket
from collections.abc import Callable
from concurrent.futures import Executor, Future
from importlib import import_module
from typing import Any

from quadrat.models.base.errors import InputError, shorten

_SCHEDULER_TIMEOUT = 5  # seconds


def connect_to_scheduler(address: str) -> Any:
    """Return a Dask client, or raise an InputError that says why there can be none."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; install the extra: pip install ".[cluster]"'
        ) from None
    # Dask's errors come to us as exceptions, so its log would only repeat them.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=_SCHEDULER_TIMEOUT, set_as_default=False)
    except OSError:
        cause = f"no answer in {_SCHEDULER_TIMEOUT} s"
    except ValueError as error:
        cause = shorten(error, 100)
    raise InputError(f"cannot reach a Dask scheduler at {shorten(address, 100)}: {cause}")


class ClusterExecutor(Executor):
    """Runs each call on a Dask worker, but only if that worker has this version of Quadrat."""

    def __init__(self, client: Any) -> None:
        self._executor: Executor = client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        from distributed.protocol.pickle import dumps

        # A worker dies of a task that it cannot unpickle. So Dask gets plain bytes, and the task is
        # to unpickle them: a missing module is then an ordinary error, which comes back to us.
        call = _PickledCall(dumps((function, args, kwargs)))
        return self._executor.submit(pickle.loads, pickle.dumps(call))


class _PickledCall:
    """Unpickling this makes the call, and gives its result."""

    def __init__(self, call: bytes) -> None:
        self._call = call

    def __reduce__(self) -> tuple[Callable[[str, bytes], Any], tuple[str, bytes]]:
        return _call_if_same_version, (_own_version(), self._call)


def _own_version() -> str:
    # By name, because the package itself lies above every folder in the order of imports.
    return str(import_module("quadrat").__version__)


def _call_if_same_version(version: str, call: bytes) -> Any:
    """Run on a worker. Every call is checked, since a worker may join at any time."""
    if _own_version() != version:
        raise ImportError(f"{socket.gethostname()} has Quadrat {_own_version()}, not {version}")
    function, args, kwargs = pickle.loads(call)
    return function(*args, **kwargs)


def explain_failure(error: Exception) -> str | None:
    """Return what to tell the user of a task's error, or None if the cluster is not its cause."""
    from distributed import KilledWorker

    if isinstance(error, KilledWorker):
        return (
            "several Dask workers in turn stopped during the same run, "
            "perhaps for want of time or memory"
        )
    if isinstance(error, ImportError):
        return (
            f"a Dask worker cannot do this work ({shorten(error, 200)}); "
            f"install Quadrat {_own_version()} on every worker"
        )
    return None
