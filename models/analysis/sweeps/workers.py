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
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import loky

from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import parse_integer

Item = TypeVar("Item")

_MOST_WORKERS = 512
_PATIENCE = 5  # seconds to wait for a scheduler


class WorkersLost(OSError):
    """The work cannot go on, through no fault of its description."""


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: Callable[[], int]  # a cluster may grow and shrink

    def map_unordered(
        self, function: Callable[..., Any], items: Iterable[Item], *leading: object
    ) -> Iterator[tuple[Item, Any] | None]:
        """Each item with function(*leading, item) as it finishes, and None in a quiet moment.

        Items are taken only as workers come free, so there may be any number of them.
        """
        waiting: dict[Future[Any], Item] = {}
        remaining = iter(items)
        try:
            while True:
                for _, item in zip(
                    range(2 * max(self.count(), 1) - len(waiting)), remaining, strict=False
                ):
                    waiting[self.executor.submit(function, *leading, item)] = item
                if not waiting:
                    return
                done, _ = wait(waiting, timeout=0.5, return_when=FIRST_COMPLETED)
                yield from ((waiting.pop(future), future.result()) for future in done)
                if not done:
                    yield None
        except BrokenExecutor:
            raise WorkersLost("a worker process died, perhaps for want of memory") from None
        except (CancelledError, RuntimeError, ImportError) as error:
            raise WorkersLost(
                f"the workers failed ({shorten(error, 200) or 'cancelled'})"
            ) from None


def _become_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.3)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch_parent, daemon=True).start()


@contextmanager
def _local(count: int) -> Iterator[Workers]:
    single = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(
        count, initializer=_become_worker, initargs=(os.getpid(),), env=single
    )
    try:
        yield Workers(pool, lambda: count)
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; install the extra: pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed").setLevel(
        logging.CRITICAL
    )  # its errors come to us as exceptions
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"no answer in {_PATIENCE} s" if isinstance(error, OSError) else shorten(error, 100)
        raise InputError(
            f"cannot reach a Dask scheduler at {shorten(address, 100)}: {cause}"
        ) from None

    def threads() -> int:
        try:
            if client.status == "running":
                return int(sum(client.nthreads().values()))
        except OSError:
            pass
        raise WorkersLost(f"lost the Dask scheduler at {shorten(address, 100)}")

    with client:
        yield Workers(client.get_executor(pure=False), threads)


@contextmanager
def open_workers(count: object = None, scheduler: str | None = None) -> Iterator[Workers]:
    if count is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both")
    cores = (
        loky.cpu_count() if count is None else parse_integer("workers", count, (1, _MOST_WORKERS))
    )
    with _local(cores) if scheduler is None else _cluster(scheduler) as workers:
        yield workers
