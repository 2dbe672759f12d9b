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

_MOST_RESULTS = 400
_ASK_EVERY = 0.15  # seconds between questions to whoever computes a result elsewhere
_UNWANTED = 1.0  # seconds without a request, after which a computation rests

_logger = logging.getLogger(__name__)


@dataclass(eq=False)
class Computation:
    task: Task
    result: Any = None  # or a draft of it, while it is pending
    pending: bool = True
    failure: str = ""
    revision: int = 0  # changes whenever any of the above does
    asked: float = -_UNWANTED
    share: float = 1.0  # of one core, which it may use
    elsewhere: Callable[["Computation"], None] | None = None  # brings it up to date
    _job: Job[Any] | None = None

    def work(self) -> float | None:
        now = time.monotonic()
        if not self.pending or now - self.asked >= _UNWANTED:
            return None
        try:
            if self.elsewhere:
                self.elsewhere(self)
                return _ASK_EVERY
            self._job = self._job or self.task.start()
            while time.monotonic() - now < SLICE:
                if draft := next(self._job):
                    self.result, self.revision = draft, self.revision + 1
            return min((time.monotonic() - now) * (1 / self.share - 1), _UNWANTED / 2)
        except StopIteration as stop:
            self.result = stop.value
        except InputError as error:
            self.failure = as_sentence(str(error))
        except Exception:
            _logger.exception("Could not compute %s", self.task.key)
            self.failure = "Part of this could not be computed."
        self.pending, self._job, self.revision = False, None, self.revision + 1
        return None


class CurveService:
    """Shared by all visitors. A result is filed under everything that it depends on."""

    def __init__(
        self, scheduler: Scheduler, elsewhere: Callable[[Computation], None] | None = None
    ) -> None:
        self._scheduler, self._elsewhere, self._lock = scheduler, elsewhere, threading.Lock()
        self._known: OrderedDict[tuple[Model, str], Computation] = OrderedDict()

    def request(self, task: Task) -> Computation:
        """The task's computation, which goes on for as long as someone keeps asking."""
        key = task.model, task.key
        with self._lock:
            if key not in self._known:
                stored = stored_result(task)
                self._known[key] = Computation(
                    task, stored, pending=stored is None, elsewhere=self._elsewhere
                )
                if len(self._known) > _MOST_RESULTS:
                    self._known.popitem(last=False)
            self._known.move_to_end(key)
            computation = self._known[key]
        self.keep_going(computation)
        return computation

    def keep_going(self, computation: Computation) -> None:
        if computation.pending:
            resting = time.monotonic() - computation.asked >= 0.8 * _UNWANTED
            computation.asked = time.monotonic()
            if resting:
                self._scheduler.wake(computation)
