"""Plays a track on the scheduler's threads, at the pace and on the orders of one page."""

import logging
import math
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from quadrat.app.live.live_run import Frame, LiveRun
from quadrat.app.live.rewind import RewindBuffer
from quadrat.app.live.scheduler import SLICE
from quadrat.app.live.services import Services
from quadrat.models.analysis.recordings import Recording
from quadrat.models.base.parameter_types import Values
from quadrat.models.core.world import Stroke

_UNWATCHED = 1.0  # seconds without a request for a frame, after which the run rests
_LONGEST_CATCH_UP = 0.25  # seconds of lost pace that are made up for
_LONG_TURN = 0.2  # seconds
_MOST_SAMPLES = 100_000

Command = Values | Stroke | float | Literal["step"]  # a float is a time to rewind to

_logger = logging.getLogger(__name__)


@dataclass
class _PlaybackState:
    """One start of a run, and the orders given since. A restart drops it whole."""

    script: Recording
    end: float  # at which a replay pauses
    commands: deque[Command] = field(default_factory=deque)
    past: RewindBuffer = field(default_factory=RewindBuffer)
    live_run: LiveRun | None = None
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
        self._state = _PlaybackState(script, script.until or math.inf)

    @property
    def failure(self) -> str:
        return self._state.failure

    @property
    def starting(self) -> bool:
        """Whether there is no frame yet, or the first step is waiting for its kernels to compile."""
        frame = self._state.frame
        return not frame or (frame.time == 0 and time.monotonic() - self._turn_began > _LONG_TURN)

    @property
    def past(self) -> tuple[float, ...]:
        """The times that can be rewound to."""
        return self._state.past.times

    @property
    def settled(self) -> Frame | None:
        """The newest frame, if every order given has had its effect on it."""
        state = self._state
        return state.frame if state.shown == state.given else None

    def nudge(self) -> None:
        self._services.worlds.wake(self)

    def restart(self, script: Recording) -> None:
        self._state = _PlaybackState(script, script.until or math.inf)
        self.nudge()

    def command(self, command: Command) -> None:
        state = self._state
        self.playing &= not isinstance(command, str | float)
        state.given, state.end = state.given + 1, math.inf
        state.commands.append(command)
        self.nudge()

    def newest_frame(self) -> Frame | None:
        """The latest frame of the present run. Asking is what keeps the run going."""
        frame, self._asked, self._wanted = self._state.frame, time.monotonic(), True
        if self.playing or self._stale:
            self.nudge()  # so that the next frame is ready when it is asked for
        return frame

    def work(self) -> float | None:
        state, self._turn_began = self._state, time.monotonic()
        try:
            return None if state.failure else self._work(state)
        except Exception as error:
            _logger.exception("A run failed")
            state.failure = f"The run stopped: {str(error) or type(error).__name__}"
            return None
        finally:
            self._turn_began = math.inf

    def _work(self, state: _PlaybackState) -> float | None:
        if state.live_run is None:
            state.live_run = LiveRun(state.script, self._services.limits.population)
            state.frame = state.live_run.frame(self.view)
            state.past.note(state.live_run, self._services.tick)
            self._owed, self._paced = 0.0, time.monotonic()
        delay: float | None = 0.0
        if state.live_run.between_samples and (state.commands or not self.playing):
            # Orders and pauses land on a whole sample, which is what lets a run be replayed.
            if (
                self._advance(state, state.live_run, 1)
                and state.commands
                and state.commands[0] == "step"
            ):
                state.commands.popleft()
                state.done += 1
        elif state.commands:
            self._dispatch(state, state.live_run)
        else:
            delay = (
                self._play(state, state.live_run)
                if self.playing and not state.live_run.over
                else None
            )
        self._stale |= (
            state.frame is None or state.frame.view != self.view or state.shown < state.done
        )
        obeyed = state.shown < state.done and not state.commands
        if self._stale and (self._wanted or obeyed or delay is None):
            self._wanted = self._stale = False
            state.frame, state.shown = state.live_run.frame(self.view), state.done
        return delay

    def _advance(self, state: _PlaybackState, live_run: LiveRun, samples: int) -> int:
        if taken := live_run.advance(samples, SLICE):
            state.past.note(live_run, self._services.tick)
        self._stale |= bool(taken or live_run.halted)
        return taken

    def _dispatch(self, state: _PlaybackState, live_run: LiveRun) -> None:
        command = state.commands[0]
        if isinstance(command, str):
            if not self._advance(state, live_run, 1) and not live_run.halted:
                return
        elif isinstance(command, float):
            state.live_run = state.past.recall(live_run, command)
        else:
            live_run.act(command)
            state.past.note(live_run, self._services.tick)
        state.commands.popleft()
        state.done += 1

    def _play(self, state: _PlaybackState, live_run: LiveRun) -> float | None:
        now, speed = time.monotonic(), min(self.speed, _MOST_SAMPLES / _LONGEST_CATCH_UP)
        if now - self._asked >= _UNWATCHED:
            return None
        to_end = (state.end - live_run.time) / live_run.model.clock.interval + 1e-6
        if to_end < 1:
            self.playing, state.end = False, math.inf
            return None
        if now < self._rest_until:
            return self._rest_until - now
        # After a long rest there is nothing to make up for.
        gained = speed * (now - self._paced) if now - self._paced < 2 else 0.0
        self._owed, self._paced = min(self._owed + gained, max(1.0, speed * _LONGEST_CATCH_UP)), now
        if self._owed < 1:
            return (1 - self._owed) / speed  # or the page would find no new frame at its next tick
        self._owed -= self._advance(state, live_run, int(min(self._owed, to_end)))
        # By the wall clock: reading a thread's own lets the system switch away with the GIL held.
        spent = (time.monotonic() - now) / self._services.share
        # A wait for a thread counts as rest, up to a point.
        self._rest_until = max(self._rest_until, now - _LONGEST_CATCH_UP) + spent
        return 0.0 if self._owed >= 1 else None
