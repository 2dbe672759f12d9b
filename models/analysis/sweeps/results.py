"""A sweep's results so far, and how a batch of them is computed."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quadrat.models.analysis.sweeps.plan import Sweep
from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.jobs import Job, run_to_end

WAITING, FINISHED, FAILED = 0, 1, 2


class Record(NamedTuple):
    run: int
    numbers: tuple[float, ...]  # the observables' means, then the extinction time
    failure: str = ""


class Results:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.numbers = np.full((sweep.runs, len(sweep.model.columns) + 1), np.nan)
        self.status = np.zeros(sweep.runs, dtype=np.int8)

    def add(self, record: Record) -> None:
        self.status[record.run] = FAILED if record.failure else FINISHED
        self.numbers[record.run] = record.numbers or np.nan

    def variables(self) -> dict[str, np.ndarray]:
        """The arrays of a sweep file, flat."""
        return {
            **dict(zip(self.sweep.model.columns, self.numbers.T, strict=False)),
            "extinct": ~np.isnan(self.numbers[:, -1]),
            "extinction_time": self.numbers[:, -1],
            "failed": self.status == FAILED,
            "finished": self.status != WAITING,
        }


def compute_record(sweep: Sweep, run: int) -> Job[Record]:
    try:
        outcome = yield from sweep.simulate(run)
    except (InputError, MemoryError) as error:
        return Record(run, (), shorten(error, 300) or "out of memory")
    return Record(run, (*outcome.means.tolist(), outcome.extinction_time))


_read_sweep = lru_cache(4)(Sweep.from_description)


def compute_batch(description: str, runs: list[int]) -> list[Record]:
    """What a worker does. It needs no file, so it may be on another machine."""
    return [run_to_end(compute_record(_read_sweep(description), run)) for run in runs]
