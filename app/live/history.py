"""A run's past in bounded memory: its latest samples in full, and the range of all of them."""

from dataclasses import dataclass

import numpy as np

from quadrat.models.dynamics.system import Array

BUCKETS = 320


@dataclass(frozen=True, eq=False)
class History:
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
    def starting(cls, row: Array, window: int) -> "History":
        return cls(window, row[None], row[None], row[None])

    def extended(self, rows: Array) -> "History":
        count, width = self.count + len(rows), self.width
        while count > BUCKETS * width:
            width *= 2
        firsts = np.r_[np.arange(len(self.least)) * self.width, np.arange(self.count, count)]
        starts = np.flatnonzero(np.diff(firsts // width, prepend=-1))
        return History(
            self.window,
            np.concatenate([self.recent, rows])[-self.window - 1 :],
            np.fmin.reduceat(np.concatenate([self.least, rows]), starts),
            np.fmax.reduceat(np.concatenate([self.most, rows]), starts),
            count,
            width,
        )
