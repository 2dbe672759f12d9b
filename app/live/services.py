"""What all the visitors of one server process share."""

import os
from dataclasses import dataclass
from pathlib import Path

from quadrat.app.live.curve_process import CurveProcess
from quadrat.app.live.curves import CurveService
from quadrat.app.live.limits import Limits
from quadrat.app.live.scheduler import Scheduler

_CORES = os.cpu_count() or 1
_FASTEST_TICK, _SLOWEST_TICK = 1 / 40, 1 / 10
_TICK_FOR_EACH = 0.0033  # seconds of the server's attention that one visitor's frame may take
_GREED = 4.5  # times an even share; most worlds need far less than theirs


@dataclass
class Services:
    worlds: Scheduler
    curves: CurveService
    limits: Limits
    lessons: Path | None = None  # a teacher's own, besides those that ship
    watching: int = 0  # visitors who are being sent frames

    @classmethod
    def start(cls, limits: Limits, lessons: Path | None = None, apart: bool = False) -> "Services":
        """With `apart`, curves are computed in a process of their own."""
        # More threads than cores would starve the event loop, and one could be busy compiling.
        worlds = Scheduler(min(max(_CORES, 2), 8), "worlds")
        thread = Scheduler(1, "curves")
        curves = CurveService(thread, CurveProcess(thread).refresh if apart else None)
        return cls(worlds, curves, limits, lessons)

    @property
    def tick(self) -> float:
        """Seconds between one visitor's frames. A crowd gets fewer each, rather than late ones."""
        return min(max(_FASTEST_TICK, self.watching * _TICK_FOR_EACH), _SLOWEST_TICK)

    @property
    def share(self) -> float:
        """The most of one core that a world may use. The server itself needs about one."""
        return min(1.0, _GREED * max(_CORES - 1, 1) / max(self.watching, 1))
