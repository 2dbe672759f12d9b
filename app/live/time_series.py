"""A run's past in bounded memory: its latest samples in full, and the range of all of them."""

from dataclasses import dataclass

import numpy as np

from quadrat.models.base.types import Array

BUCKETS = 320  # at most; beyond that, neighbouring buckets merge


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Samples as rows of the time and then any values. It never changes; `extended` makes another.

    The whole run is summarised in buckets, each with the least and the greatest of `width`
    samples. Keeping every other sample instead would turn a cycle of period 2 into a flat line.
    """

    window: int  # how many intervals `recent` spans
    recent: Array  # (up to window + 1 samples, columns)
    least: Array  # (buckets, columns)
    most: Array  # (buckets, columns)
    count: int = 1  # samples since the start
    width: int = 1  # samples in a bucket

    @classmethod
    def starting(cls, row: Array, window: int) -> "TimeSeries":
        """Return a series whose only sample is `row`."""
        rows = row[np.newaxis]
        return cls(window, recent=rows, least=rows, most=rows)

    def extended(self, rows: Array) -> "TimeSeries":
        """Return this series with more samples at its end."""
        count = self.count + len(rows)
        width = self.width
        while count > BUCKETS * width:
            width *= 2

        # Until the buckets widen, only the last of them can change.
        unchanged = len(self.least) - 1 if width == self.width else 0
        # The other buckets and the new rows are regrouped, by the index of their first sample.
        old_bucket_samples = np.arange(unchanged, len(self.least)) * self.width
        new_samples = np.arange(self.count, count)
        buckets = np.concatenate([old_bucket_samples, new_samples]) // width
        group_starts = np.searchsorted(buckets, np.arange(buckets[0], buckets[-1] + 1))

        def regroup(old: Array, extreme: np.ufunc) -> Array:
            changed = extreme.reduceat(np.concatenate([old[unchanged:], rows]), group_starts)
            return np.concatenate([old[:unchanged], changed])

        return TimeSeries(
            window=self.window,
            recent=np.concatenate([self.recent, rows])[-self.window - 1 :],
            least=regroup(self.least, np.fmin),
            most=regroup(self.most, np.fmax),
            count=count,
            width=width,
        )
