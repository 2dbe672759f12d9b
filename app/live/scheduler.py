"""A few threads that share their time fairly among every visitor's work."""

import logging
import threading
import time
from typing import Protocol

SLICE = 0.008  # seconds that one turn should last

_logger = logging.getLogger(__name__)


class Worker(Protocol):
    def work(self) -> float | None:
        """Take one turn. Return the seconds until the next, or None to rest until woken."""


class Scheduler:
    """Whoever has waited longest goes next. A resting worker is not even remembered."""

    def __init__(self, threads: int, name: str) -> None:
        self._changed = threading.Condition()
        self._due: dict[Worker, float] = {}
        self._busy: set[Worker] = set()
        for index in range(threads):
            threading.Thread(target=self._serve, name=f"{name}-{index}", daemon=True).start()

    def wake(self, worker: Worker, delay: float = 0.0) -> None:
        with self._changed:
            due = time.monotonic() + delay
            self._due[worker] = min(due, self._due.get(worker, due))
            self._changed.notify()

    def _serve(self) -> None:
        while True:
            self._give_turn(self._next())

    def _next(self) -> Worker:
        with self._changed:
            while True:
                waiting = (each for each in self._due if each not in self._busy)
                worker = min(waiting, key=self._due.__getitem__, default=None)
                delay = None if worker is None else self._due[worker] - time.monotonic()
                if worker is not None and delay is not None and delay <= 0:
                    del self._due[worker]
                    self._busy.add(worker)
                    return worker
                del worker
                self._changed.wait(delay)

    def _give_turn(self, worker: Worker) -> None:
        delay = None
        try:
            delay = worker.work()
        except Exception:
            _logger.exception("A background turn failed")
        with self._changed:
            self._busy.remove(worker)
            if delay is not None:
                self.wake(worker, delay)
