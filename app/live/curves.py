"""Results for the diagrams: shipped, cached, or computed in the background while wanted."""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from quadrat.app.live.scheduler import SLICE, Scheduler
from quadrat.models.analysis.curves.precomputed import stored_result
from quadrat.models.analysis.curves.tasks import Task
from quadrat.models.base.errors import InputError, as_sentence
from quadrat.models.base.jobs import Job
from quadrat.models.core.model import Model

_MOST_CACHED = 400  # computations

# In seconds.
_POLL_INTERVAL = 0.15  # between questions to the process that computes a result
_IDLE_AFTER = 1.0  # without a request, after which a computation is suspended
_NEARLY_IDLE_AFTER = 0.8 * _IDLE_AFTER
_LONGEST_DELAY = _IDLE_AFTER / 2  # between two turns

_logger = logging.getLogger(__name__)

# Brings a computation up to date with the process that does its work.
RemoteRefresh = Callable[["Computation"], None]


@dataclass(eq=False)
class Computation:
    """A task's progress, which a background thread advances and the page reads without a lock.

    A writer sets `result` and `failure`, then `pending`, then `revision`. So a reader that sees
    a new revision, or sees that it is no longer pending, also sees the result that goes with it.
    """

    task: Task
    result: Any = None  # or a draft of it, while it is pending
    pending: bool = True
    failure: str = ""  # a sentence for the visitor
    revision: int = 0  # changes whenever any of the above does
    last_requested: float = -_IDLE_AFTER  # by time.monotonic()
    core_share: float = 1.0  # of one core, which it may use
    remote_refresh: RemoteRefresh | None = None  # if another process does the work
    _job: Job[Any] | None = None

    def work(self) -> float | None:
        """Take one turn. Return the seconds until the next, or None if finished or unwanted."""
        started = time.monotonic()
        if not self.pending or started - self.last_requested >= _IDLE_AFTER:
            return None
        try:
            if self.remote_refresh:
                self.remote_refresh(self)
                return _POLL_INTERVAL
            return self._run_slice(started)
        except StopIteration as stop:
            self.result = stop.value
        except InputError as error:
            self.failure = as_sentence(str(error))
        except Exception:
            _logger.exception("Could not compute %s", self.task.key)
            self.failure = "Part of this could not be computed."
        self.pending = False
        self._job = None
        self.revision += 1
        return None

    def _run_slice(self, started: float) -> float:
        """Run the job for one time slice, and return the delay that keeps it within its share.

        The job's StopIteration, which carries its result, passes through to the caller.
        """
        if self._job is None:
            self._job = self.task.start()
        while time.monotonic() - started < SLICE:
            if draft := next(self._job):
                self.result = draft
                self.revision += 1
        spent = time.monotonic() - started
        return min(spent * (1 / self.core_share - 1), _LONGEST_DELAY)


class CurveService:
    """A cache of computations that all visitors share. The least recently requested is dropped.

    A task's key holds everything that its result depends on, so an entry is never out of date.
    """

    def __init__(self, scheduler: Scheduler, remote_refresh: RemoteRefresh | None = None) -> None:
        self._scheduler = scheduler
        self._remote_refresh = remote_refresh
        self._lock = threading.Lock()
        self._cache: OrderedDict[tuple[Model, str], Computation] = OrderedDict()

    def request(self, task: Task) -> Computation:
        """Return the task's computation, which goes on for as long as someone keeps asking."""
        key = (task.model, task.key)
        with self._lock:
            if key not in self._cache:
                stored = stored_result(task)
                self._cache[key] = Computation(
                    task, stored, pending=stored is None, remote_refresh=self._remote_refresh
                )
                if len(self._cache) > _MOST_CACHED:
                    self._cache.popitem(last=False)
            self._cache.move_to_end(key)
            computation = self._cache[key]
        self.keep_going(computation)
        return computation

    def keep_going(self, computation: Computation) -> None:
        """Mark a computation as still wanted, and wake it if it may have been suspended."""
        if not computation.pending:
            return
        maybe_suspended = time.monotonic() - computation.last_requested >= _NEARLY_IDLE_AFTER
        computation.last_requested = time.monotonic()
        if maybe_suspended:
            self._scheduler.wake(computation)
