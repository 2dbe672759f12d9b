"""A second process for curves.

Continuation is mostly Python. In a thread it would hold the lock that every frame needs, while
a core stood idle. The server asks after each wanted curve a few times a second, and the process
answers with anything newer than the server has.
"""

import os
import pickle
import signal
import subprocess
import sys
from functools import lru_cache

from quadrat.app.live.curves import Computation, CurveService
from quadrat.app.live.scheduler import Scheduler
from quadrat.models.analysis.curves.tasks import Task, tab_tasks
from quadrat.models.catalog.registry import find_model, model_from_text

_HEAD_START = 4.0  # seconds that the first page has to itself, unless it needs a curve


def _launch() -> "subprocess.Popen[bytes]":
    # Worlds come first, even before its imports.
    polite = "import os; hasattr(os, 'nice') and os.nice(19)"
    line = [sys.executable, "-P", "-c", f"{polite}; import {__name__} as it; it.answer()"]
    return subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


class CurveProcess:
    """It ends when the server does. The one thread of its scheduler may use it."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        scheduler.wake(self, _HEAD_START)

    def work(self) -> None:
        self._process = self._process or _launch()

    def refresh(self, computation: Computation) -> None:
        """Raises OSError or EOFError if the process has died. The next call starts another."""
        process, task = self._process or _launch(), computation.task
        assert process.stdin and process.stdout and task.values is not None
        self._process = None
        described = task.model.name, task.model.source, tuple(task.values.items()), task.key
        pickle.dump((described, computation.revision), process.stdin)
        process.stdin.flush()
        news, self._process = pickle.load(process.stdout), process
        if news:
            computation.result, computation.failure, computation.pending, computation.revision = (
                news
            )


@lru_cache(256)
def _find_task(name: str, source: str, values: tuple[tuple[str, object], ...], key: str) -> Task:
    model = model_from_text(source) if source else find_model(name)
    return next(task for task in tab_tasks(model, dict(values)) if task.key == key)


def answer() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setswitchinterval(0.001)
    service = CurveService(Scheduler(1, "curves"))
    try:
        while True:
            described, revision = pickle.load(sys.stdin.buffer)
            found = service.request(_find_task(*described))
            newest, pending = found.revision, found.pending
            news = newest != revision and (found.result, found.failure, pending, newest)
            pickle.dump(news, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    except (EOFError, BrokenPipeError):
        os._exit(0)
