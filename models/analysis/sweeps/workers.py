"""Where work is done: this machine's cores through loky, or a cluster through Dask."""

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

from quadrat.models.analysis.sweeps import cluster
from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import parse_integer

Item = TypeVar("Item")

_MOST_WORKERS = 512
_ITEMS_PER_WORKER = 2  # one in progress and one queued, so that a worker never waits
_RESULT_POLL_INTERVAL = 0.5  # seconds
_PARENT_POLL_INTERVAL = 0.3  # seconds


class WorkersLost(OSError):
    """The work cannot go on, through no fault of its description."""


@dataclass(frozen=True)
class Workers:
    """A pool of local processes or of a cluster's threads. `open_workers` makes one."""

    executor: Executor
    count: Callable[[], int]  # a cluster may grow and shrink
    # Gives the message for an error that is peculiar to this kind of pool, or else None.
    explain_failure: Callable[[Exception], str | None] = lambda _: None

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
        except Exception as error:
            if cause := self.explain_failure(error) or _explain_common_failure(error):
                raise WorkersLost(cause) from None
            raise


def _explain_common_failure(error: Exception) -> str | None:
    """Return the message for an error that means that the workers are lost, or else None."""
    if isinstance(error, BrokenExecutor):
        return "a worker process died, perhaps for want of memory"
    if isinstance(error, CancelledError | RuntimeError | ImportError):
        return f"the workers failed ({shorten(error, 200) or 'cancelled'})"
    return None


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
    client = cluster.connect_to_scheduler(address)

    def count_threads() -> int:
        with suppress(OSError):
            if client.status == "running":
                return int(sum(client.nthreads().values()))
        raise WorkersLost(f"lost the Dask scheduler at {shorten(address, 100)}")

    with client:
        yield Workers(cluster.ClusterExecutor(client), count_threads, cluster.explain_failure)
