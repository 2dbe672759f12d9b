"""What is kept of one run: its second half, and whether it lost a species."""

import math

import numpy as np

from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Outcome, species_columns
from quadrat.models.core.runs import Schedule
from quadrat.models.core.world import World

_MOST_KEPT = 2000


def run_to_outcome(
    model: Model, world: World, schedule: Schedule, until_alone: bool = False
) -> Job[Outcome]:
    """Run a world to the end, or with `until_alone` until one species is left.

    A species that was never there does not count as lost.
    """
    species = species_columns(model.observables)
    absent_since: dict[int, float | None] = {}  # of each species that has been seen
    tail: list[tuple[float, ...]] = []
    row: tuple[float, ...] = ()
    total, count, frozen = np.zeros(len(model.columns)), 0, False
    for time in schedule:
        if not frozen:
            while world.time < time:
                world.advance_slice(time)
                if world.halted:
                    raise InputError(world.halted)
                yield None
            row, frozen = world.observe(), world.frozen
            frozen |= until_alone and sum(row[index] > 0 for index in species) < 2
            for index in species:
                if row[index] > 0:
                    absent_since[index] = None
                elif absent_since.get(index, time) is None:
                    absent_since[index] = time
        if 2 * time >= schedule.until:
            tail.append(row)
            if len(tail) == 2 * _MOST_KEPT:
                total, count = total + np.sum(tail[:_MOST_KEPT], axis=0), count + _MOST_KEPT
                del tail[:_MOST_KEPT]
                yield None
    losses = [time for time in absent_since.values() if time is not None]
    means = (total + np.sum(tail, axis=0)) / (count + len(tail))
    return Outcome(means, np.array(tail), min(losses, default=math.nan) if absent_since else 0.0)
