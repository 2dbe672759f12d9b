"""A few threads that share their time fairly among every visitor's work."""

import logging
import threading
import time
from typing import Protocol

SLICE = 0.008  # seconds that one turn should last

_logger = logging.getLogger(__name__)


class Worker(Protocol):
    """Work that is done in short turns. It is never given two turns at once."""

    def work(self) -> float | None:
        """Take one turn. Return the seconds until the next, or None to wait to be woken."""


class Scheduler:
    """A thread pool that runs the worker that is due first.

    An idle worker is dropped until `wake()`, so that it can be collected.
    """

    def __init__(self, threads: int, name: str) -> None:
        self._changed = threading.Condition()  # guards the two collections below
        self._due: dict[Worker, float] = {}  # by time.monotonic()
        self._busy: set[Worker] = set()
        for index in range(threads):
            threading.Thread(target=self._run_thread, name=f"{name}-{index}", daemon=True).start()

    def wake(self, worker: Worker, delay: float = 0.0) -> None:
        """Give a worker a turn after `delay` seconds, unless it is due sooner already."""
        with self._changed:
            due = time.monotonic() + delay
            self._due[worker] = min(due, self._due.get(worker, due))
            self._changed.notify()

    def _run_thread(self) -> None:
        while True:
            # A variable here would keep the last worker alive while this thread waits.
            self._give_turn(self._claim_worker())

    def _claim_worker(self) -> Worker:
        """Wait until a worker is due, mark it as busy, and return it."""
        with self._changed:
            while True:
                waiting = (worker for worker in self._due if worker not in self._busy)
                earliest = min(waiting, key=self._due.__getitem__, default=None)
                delay = None
                if earliest is not None:
                    delay = self._due[earliest] - time.monotonic()
                    if delay <= 0:
                        del self._due[earliest]
                        self._busy.add(earliest)
                        return earliest
                del earliest  # a waiting thread must not keep a worker alive
                self._changed.wait(delay)

    def _give_turn(self, worker: Worker) -> None:
        """Run one turn of a claimed worker, and schedule its next if it asks for one."""
        delay = None
        try:
            delay = worker.work()
        except Exception:
            _logger.exception("A background turn failed")
        with self._changed:
            self._busy.remove(worker)
            if delay is not None:
                self.wake(worker, delay)
