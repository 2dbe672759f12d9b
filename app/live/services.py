"""What all the visitors of one server process share."""

import os
from dataclasses import dataclass
from pathlib import Path

from quadrat.app.limits import Limits
from quadrat.app.live.curves import CurveService
from quadrat.app.live.scheduler import Scheduler

_FASTEST_TICK, _SLOWEST_TICK = 1 / 40, 1 / 10
_TICK_FOR_EACH = 0.0033  # seconds of the server's attention that one visitor's frame may take


@dataclass
class Services:
    worlds: Scheduler
    curves: CurveService
    limits: Limits
    lessons: Path | None = None  # a teacher's own, besides those that ship
    watching: int = 0  # visitors who are being sent frames

    @classmethod
    def start(cls, limits: Limits, lessons: Path | None = None) -> "Services":
        # Two at least, so that one slow turn (a kernel compiling) does not stop every world.
        worlds = Scheduler(max(2, min((os.cpu_count() or 1) - 1, 6)), "worlds")
        # Curves are mostly Python, so more threads would only contend for its lock.
        return cls(worlds, CurveService(Scheduler(1, "curves")), limits, lessons)

    @property
    def tick(self) -> float:
        """Seconds between one visitor's frames. A crowd gets fewer each, rather than late ones."""
        return min(max(_FASTEST_TICK, self.watching * _TICK_FOR_EACH), _SLOWEST_TICK)
