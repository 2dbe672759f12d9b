"""Copies of a track's recent moments, within a fixed budget of memory."""

import time

from quadrat.app.live.live_run import LiveRun

BUDGET = 12_000_000  # bytes
_MOST_MOMENTS = 60
_SPACING = 20  # ticks; half a second, on a server with few visitors


class RewindBuffer:
    def __init__(self) -> None:
        self._moments: list[tuple[LiveRun, int]] = []
        self._due = 0.0
        self.times: tuple[float, ...] = ()

    def note(self, live_run: LiveRun, tick: float = 0.0, force: bool = False) -> None:
        """The track has moved on or changed, so any future that it was rewound from is gone."""
        if self.times and (
            self.times[-1] > live_run.time or (force and self.times[-1] == live_run.time)
        ):
            self._keep([each for each in self._moments if each[0].time < live_run.time])
        if force or (time.monotonic() >= self._due and not live_run.between_samples):
            started, moment = time.monotonic(), live_run.copy()
            # A world too large to keep is tried again only rarely.
            self._due = started + (_SPACING * tick if moment[1] <= BUDGET else 60)
            self._keep([*(each for each in self._moments if each[0].time < live_run.time), moment])

    def _keep(self, moments: list[tuple[LiveRun, int]]) -> None:
        while len(moments) > _MOST_MOMENTS or sum(size for _, size in moments) > BUDGET:
            del moments[0]
        self._moments, self.times = moments, tuple(live_run.time for live_run, _ in moments)

    def recall(self, live_run: LiveRun, wanted: float) -> LiveRun:
        """The kept moment nearest to a time. The present is kept too, to come forward to again."""
        if not self.times or self.times[-1] < live_run.time:
            self.note(live_run, force=True)
        nearest = min(self._moments, key=lambda each: abs(each[0].time - wanted), default=None)
        return nearest[0].copy()[0] if nearest else live_run
