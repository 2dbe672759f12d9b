"""Plays a track on the scheduler's threads, at the pace and on the orders of one page."""

import logging
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from quadrat.app.live.scheduler import SLICE, Scheduler
from quadrat.app.live.track import Frame, Track
from quadrat.models.parameters import Values
from quadrat.models.runs import Run

_UNWATCHED = 1.0  # seconds without a request for a frame, after which the run rests
_LONGEST_CATCH_UP = 0.25  # seconds of lost pace that are made up for
_SHORTEST_REST = 1 / 60
_MOST_SAMPLES = 100_000

_logger = logging.getLogger(__name__)


@dataclass
class _Take:
    """One start of a run, and the orders given since. A restart drops it whole."""

    run: Run
    orders: deque[Callable[[Track], None] | None]  # None asks for one step
    track: Track | None = None
    frame: Frame | None = None
    failure: str = ""


class Player:
    """The page sets `playing`, `speed` and `view`, then nudges. Only `work` touches a world."""

    def __init__(self, scheduler: Scheduler, run: Run, view: str) -> None:
        self.playing, self.speed, self.view = True, run.model.clock.speed, view
        self._scheduler = scheduler
        self._take = _Take(run, deque())
        self._asked = self._paced = -_UNWATCHED
        self._owed = 0.0  # samples that the pace calls for
        self._wanted = self._stale = True

    @property
    def failure(self) -> str:
        return self._take.failure

    def nudge(self) -> None:
        self._scheduler.wake(self)

    def restart(self, run: Run) -> None:
        self._take = _Take(run, deque())
        self.nudge()

    def step(self) -> None:
        self.playing = False
        self._take.orders.append(None)
        self.nudge()

    def update(self, values: Values, name: str, label: str) -> None:
        self._take.orders.append(lambda track: track.update(values, name, label))
        self.nudge()

    def newest_frame(self) -> Frame | None:
        """The latest frame of the present run. Asking is what keeps the run going."""
        resting = time.monotonic() - self._asked >= _UNWATCHED
        self._asked, self._wanted = time.monotonic(), True
        if resting:
            self.nudge()
        return self._take.frame

    def work(self) -> float | None:
        take = self._take
        try:
            return None if take.failure else self._work(take)
        except Exception as error:
            _logger.exception("A run failed")
            take.failure = f"The run stopped: {str(error) or type(error).__name__}"
            return None

    def _work(self, take: _Take) -> float | None:
        if take.track is None:
            take.track = Track(take.run)
            take.frame = take.track.frame(self.view)
            self._owed, self._paced = 0.0, time.monotonic()
        track, orders = take.track, take.orders
        while orders and (order := orders[0]) is not None:
            orders.popleft()
            order(track)
            self._stale = True
        delay: float | None = 0.0
        if self.playing and not orders and not track.over:
            delay = self._play(track)
        elif track.between_samples and not orders:
            self._stale |= bool(track.advance(1, SLICE))  # a pause lands on a whole sample
        elif orders:
            if track.advance(1, SLICE) or track.world.halted:
                orders.popleft()
                self._stale = True
        else:
            delay = None
        self._stale |= (
            take.frame is None or take.frame.view != self.view or bool(track.world.halted)
        )
        if self._stale and (self._wanted or delay is None or delay > _SHORTEST_REST):
            self._wanted = self._stale = False
            take.frame = track.frame(self.view)
        return delay

    def _play(self, track: Track) -> float | None:
        now, speed = time.monotonic(), min(self.speed, _MOST_SAMPLES / _LONGEST_CATCH_UP)
        if now - self._asked >= _UNWATCHED:
            return None
        most = max(1.0, speed * _LONGEST_CATCH_UP)
        # After a rest there is nothing to make up for.
        gained = speed * (now - self._paced) if now - self._paced < 2 else 0.0
        self._owed, self._paced = min(self._owed + gained, most), now
        if self._owed >= 1 and (taken := track.advance(int(self._owed), SLICE)):
            self._owed -= taken
            self._stale = True
        return 0.0 if self._owed >= 1 else max((1 - self._owed) / speed, _SHORTEST_REST)
