"""A run's past in bounded memory: its latest samples in full, and the range of all of them."""

from dataclasses import dataclass

import numpy as np

from quadrat.models.base.types import Array

BUCKETS = 320


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Rows hold the time, then any values. A history never changes; `extended` makes another.

    Each bucket keeps the least and the greatest of `width` samples. Keeping every other sample
    instead would turn a cycle of period 2 into a flat line.
    """

    window: int
    recent: Array
    least: Array
    most: Array
    count: int = 1
    width: int = 1

    @classmethod
    def starting(cls, row: Array, window: int) -> "TimeSeries":
        return cls(window, row[None], row[None], row[None])

    def extended(self, rows: Array) -> "TimeSeries":
        count, width = self.count + len(rows), self.width
        while count > BUCKETS * width:
            width *= 2
        # Until the buckets widen, only the last of them can change.
        kept = len(self.least) - 1 if width == self.width else 0
        firsts = [np.arange(kept, len(self.least)) * self.width, np.arange(self.count, count)]
        buckets = np.concatenate(firsts) // width
        starts = np.searchsorted(buckets, np.arange(buckets[0], buckets[-1] + 1))
        least, most = (
            np.concatenate([old[:kept], fold.reduceat(np.concatenate([old[kept:], rows]), starts)])
            for fold, old in ((np.fmin, self.least), (np.fmax, self.most))
        )
        recent = np.concatenate([self.recent, rows])[-self.window - 1 :]
        return TimeSeries(self.window, recent, least, most, count, width)
