"""What all the visitors of one server process share."""

import os
from dataclasses import dataclass

from quadrat.app.live.curves import CurveService
from quadrat.app.live.scheduler import Scheduler


@dataclass(frozen=True)
class Services:
    worlds: Scheduler
    curves: CurveService

    @classmethod
    def start(cls) -> "Services":
        # Two at least, so that one slow turn (a kernel compiling) does not stop every world.
        worlds = Scheduler(max(2, min((os.cpu_count() or 1) - 1, 6)), "worlds")
        # Curves are mostly Python, so more threads would only contend for its lock.
        return cls(worlds, CurveService(Scheduler(1, "curves")))
