"""Plays a track on the scheduler's threads, at the pace and on the orders of one page."""

import logging
import math
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from quadrat.app.live.past import Past
from quadrat.app.live.scheduler import SLICE
from quadrat.app.live.services import Services
from quadrat.app.live.track import Frame, Track
from quadrat.models.analysis.recordings import Recording
from quadrat.models.base.parameters import Values
from quadrat.models.core.world import Stroke

_UNWATCHED = 1.0  # seconds without a request for a frame, after which the run rests
_LONGEST_CATCH_UP = 0.25  # seconds of lost pace that are made up for
_LONG_TURN = 0.2  # seconds
_MOST_SAMPLES = 100_000

Order = Values | Stroke | float | Literal["step"]  # a float is a time to rewind to

_logger = logging.getLogger(__name__)


@dataclass
class _Take:
    """One start of a run, and the orders given since. A restart drops it whole."""

    script: Recording
    end: float  # at which a replay pauses
    orders: deque[Order] = field(default_factory=deque)
    past: Past = field(default_factory=Past)
    track: Track | None = None
    frame: Frame | None = None
    given: int = 0  # orders
    shown: int = 0  # orders whose effect is in the frame
    done: int = 0
    failure: str = ""


class Player:
    """The page sets `playing`, `speed` and `view`, then nudges. Only `work` touches a world."""

    def __init__(self, services: Services, script: Recording, view: str) -> None:
        self.playing, self.speed, self.view = True, script.run.model.clock.speed, view
        self._services = services
        self._asked = self._paced = self._rest_until = -_UNWATCHED
        self._owed = 0.0  # samples that the pace calls for
        self._wanted = self._stale = True
        self._turn_began = math.inf
        self._take = _Take(script, script.until or math.inf)

    @property
    def failure(self) -> str:
        return self._take.failure

    @property
    def starting(self) -> bool:
        """Whether there is no frame yet, or the first step is waiting for its kernels to compile."""
        frame = self._take.frame
        return not frame or (frame.time == 0 and time.monotonic() - self._turn_began > _LONG_TURN)

    @property
    def past(self) -> tuple[float, ...]:
        """The times that can be rewound to."""
        return self._take.past.times

    @property
    def settled(self) -> Frame | None:
        """The newest frame, if every order given has had its effect on it."""
        take = self._take
        return take.frame if take.shown == take.given else None

    def nudge(self) -> None:
        self._services.worlds.wake(self)

    def restart(self, script: Recording) -> None:
        self._take = _Take(script, script.until or math.inf)
        self.nudge()

    def order(self, order: Order) -> None:
        take = self._take
        self.playing &= not isinstance(order, str | float)
        take.given, take.end = take.given + 1, math.inf
        take.orders.append(order)
        self.nudge()

    def newest_frame(self) -> Frame | None:
        """The latest frame of the present run. Asking is what keeps the run going."""
        frame, self._asked, self._wanted = self._take.frame, time.monotonic(), True
        if self.playing or self._stale:
            self.nudge()  # so that the next frame is ready when it is asked for
        return frame

    def work(self) -> float | None:
        take, self._turn_began = self._take, time.monotonic()
        try:
            return None if take.failure else self._work(take)
        except Exception as error:
            _logger.exception("A run failed")
            take.failure = f"The run stopped: {str(error) or type(error).__name__}"
            return None
        finally:
            self._turn_began = math.inf

    def _work(self, take: _Take) -> float | None:
        if take.track is None:
            take.track = Track(take.script, self._services.limits.population)
            take.frame = take.track.frame(self.view)
            take.past.note(take.track, self._services.tick)
            self._owed, self._paced = 0.0, time.monotonic()
        delay: float | None = 0.0
        if take.track.between_samples and (take.orders or not self.playing):
            # Orders and pauses land on a whole sample, which is what lets a run be replayed.
            if self._advance(take, take.track, 1) and take.orders and take.orders[0] == "step":
                take.orders.popleft()
                take.done += 1
        elif take.orders:
            self._obey(take, take.track)
        else:
            delay = self._play(take, take.track) if self.playing and not take.track.over else None
        self._stale |= take.frame is None or take.frame.view != self.view or take.shown < take.done
        obeyed = take.shown < take.done and not take.orders
        if self._stale and (self._wanted or obeyed or delay is None):
            self._wanted = self._stale = False
            take.frame, take.shown = take.track.frame(self.view), take.done
        return delay

    def _advance(self, take: _Take, track: Track, samples: int) -> int:
        if taken := track.advance(samples, SLICE):
            take.past.note(track, self._services.tick)
        self._stale |= bool(taken or track.halted)
        return taken

    def _obey(self, take: _Take, track: Track) -> None:
        order = take.orders[0]
        if isinstance(order, str):
            if not self._advance(take, track, 1) and not track.halted:
                return
        elif isinstance(order, float):
            take.track = take.past.recall(track, order)
        else:
            track.act(order)
            take.past.note(track, self._services.tick)
        take.orders.popleft()
        take.done += 1

    def _play(self, take: _Take, track: Track) -> float | None:
        now, speed = time.monotonic(), min(self.speed, _MOST_SAMPLES / _LONGEST_CATCH_UP)
        if now - self._asked >= _UNWATCHED:
            return None
        to_end = (take.end - track.time) / track.model.clock.interval + 1e-6
        if to_end < 1:
            self.playing, take.end = False, math.inf
            return None
        if now < self._rest_until:
            return self._rest_until - now
        # After a long rest there is nothing to make up for.
        gained = speed * (now - self._paced) if now - self._paced < 2 else 0.0
        self._owed, self._paced = min(self._owed + gained, max(1.0, speed * _LONGEST_CATCH_UP)), now
        if self._owed < 1:
            return (1 - self._owed) / speed  # or the page would find no new frame at its next tick
        self._owed -= self._advance(take, track, int(min(self._owed, to_end)))
        # By the wall clock: reading a thread's own lets the system switch away with the GIL held.
        spent = (time.monotonic() - now) / self._services.share
        # A wait for a thread counts as rest, up to a point.
        self._rest_until = max(self._rest_until, now - _LONGEST_CATCH_UP) + spent
        return 0.0 if self._owed >= 1 else None
