"""Where work is done: this machine's cores through loky, or a cluster through Dask."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

import loky

from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import parse_integer

Item = TypeVar("Item")

_MOST_WORKERS = 512
_ITEMS_PER_WORKER = 2  # one in progress and one queued, so that a worker never waits
_SCHEDULER_TIMEOUT = 5  # seconds
_RESULT_POLL_INTERVAL = 0.5  # seconds
_PARENT_POLL_INTERVAL = 0.3  # seconds


class WorkersLost(OSError):
    """The work cannot go on, through no fault of its description."""


@dataclass(frozen=True)
class Workers:
    """A pool of local processes or of a cluster's threads. `open_workers` makes one."""

    executor: Executor
    count: Callable[[], int]  # a cluster may grow and shrink

    def map_unordered(
        self, function: Callable[..., Any], items: Iterable[Item], *leading: object
    ) -> Iterator[tuple[Item, Any] | None]:
        """Yield (item, function(*leading, item)) for each item, as it finishes.

        If none finishes for half a second it yields None, so that the caller can save or stop.
        Items are taken only as workers come free, so there may be any number of them.
        """
        submitted: dict[Future[Any], Item] = {}
        remaining = iter(items)
        try:
            while True:
                capacity = _ITEMS_PER_WORKER * max(self.count(), 1)
                for item in islice(remaining, max(capacity - len(submitted), 0)):
                    future = self.executor.submit(function, *leading, item)
                    submitted[future] = item
                if not submitted:
                    return
                done, _ = wait(submitted, _RESULT_POLL_INTERVAL, return_when=FIRST_COMPLETED)
                for future in done:
                    yield submitted.pop(future), future.result()
                if not done:
                    yield None
        except BrokenExecutor:
            raise WorkersLost("a worker process died, perhaps for want of memory") from None
        except (CancelledError, RuntimeError, ImportError) as error:
            cause = shorten(error, 200) or "cancelled"
            raise WorkersLost(f"the workers failed ({cause})") from None


@contextmanager
def open_workers(count: object = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Start `count` local processes, or connect to the Dask scheduler at an address.

    With neither, there is a process for each core. `count` is as a user gave it.
    """
    if count is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both")
    if scheduler is not None:
        pool = _open_cluster(scheduler)
    elif count is not None:
        pool = _open_local_workers(parse_integer("workers", count, (1, _MOST_WORKERS)))
    else:
        pool = _open_local_workers(loky.cpu_count())
    with pool as workers:
        yield workers


@contextmanager
def _open_local_workers(count: int) -> Iterator[Workers]:
    """Start `count` processes on this machine, and kill them at the end."""
    one_thread_each = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    pool = loky.ProcessPoolExecutor(
        count, initializer=_set_up_worker, initargs=(os.getpid(),), env=one_thread_each
    )
    try:
        yield Workers(pool, lambda: count)
    finally:
        pool.shutdown(kill_workers=True)


def _set_up_worker(parent_id: int) -> None:
    """Make this process leave Ctrl-C to its parent, and not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        while os.getppid() == parent_id:
            time.sleep(_PARENT_POLL_INTERVAL)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def _open_cluster(address: str) -> Iterator[Workers]:
    """Use the workers of the Dask scheduler at an address, and disconnect at the end."""
    client = _connect_to_scheduler(address)

    def count_threads() -> int:
        with suppress(OSError):
            if client.status == "running":
                return int(sum(client.nthreads().values()))
        raise WorkersLost(f"lost the Dask scheduler at {shorten(address, 100)}")

    with client:
        yield Workers(client.get_executor(pure=False), count_threads)


def _connect_to_scheduler(address: str) -> Any:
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
