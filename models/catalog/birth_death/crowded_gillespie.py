"""Gillespie's algorithm with crowding, by thinning.

Every individual attempts events at one rate, which bounds the true rate of any of them. An attempt
is a birth, an ordinary death, or a death by crowding that may be rejected.
"""

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death.cell_list import (
    LARGEST_SIZE,
    CellList,
    has_room,
    insert,
    remove,
)
from quadrat.models.catalog.birth_death.crowding import CrowdingKernel, dies_of_crowding
from quadrat.models.catalog.birth_death.population import (
    ROW_LENGTH,
    OffspringSampler,
    Rows,
    give_birth,
)
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.randomness import RandomState, next_exponential, next_uniform
from quadrat.models.numerics.simd import prefetch

# The elements of a schedule, which carries the next attempt over from one call to the next.
LAST_TIME = 0  # of the last attempt
NEXT_TIME = 1  # of the next attempt, or NaN if it is not yet drawn
_NEXT_PICK = 2  # the uniform number that picks the next individual, drawn early to prefetch it


def new_schedule(time: float, stream: RandomState) -> Array:
    """Return the schedule of a run that starts at `time`."""
    schedule = np.empty(3)
    schedule[LAST_TIME] = time
    schedule[NEXT_TIME] = np.nan
    schedule[_NEXT_PICK] = next_uniform(stream)
    return schedule


@kernel
def run_crowded_gillespie(
    rows: Rows,
    count: int,
    birth: float,
    death: float,
    crowding: float,
    schedule: Array,
    until: float,
    most_attempts: int,
    cell_list: CellList,
    gaussian: CrowdingKernel,
    sampler: OffspringSampler,
) -> int:
    """Run the `count` individuals in `rows` toward time `until`, and return their new count.

    It stops early after `most_attempts` attempts, or when `rows` or the cell list is full.
    `schedule` then tells how far it got.
    """
    stream = sampler.stream
    for _ in range(most_attempts):
        rate = birth + death + crowding * gaussian.density_bound * cell_list.state[LARGEST_SIZE]
        if np.isnan(schedule[NEXT_TIME]):
            wait = next_exponential(stream) / (rate * count) if count else np.inf
            schedule[NEXT_TIME] = schedule[LAST_TIME] + wait
        if until < schedule[NEXT_TIME] or count == len(rows) or not has_room(cell_list):
            break

        chosen = int(schedule[_NEXT_PICK] * count)
        draw = next_uniform(stream) * rate
        schedule[_NEXT_PICK] = next_uniform(stream)
        prefetch(rows, ROW_LENGTH * int(schedule[_NEXT_PICK] * count))

        if draw < birth:
            give_birth(rows, chosen, count, sampler)
            insert(cell_list, rows, count, gaussian.cells)
            count += 1
        elif draw < birth + death or dies_of_crowding(rows, cell_list, gaussian, chosen, stream):
            count -= 1
            remove(cell_list, rows, chosen, count, gaussian.cells)
        schedule[LAST_TIME] = schedule[NEXT_TIME]
        schedule[NEXT_TIME] = np.nan
    return count
