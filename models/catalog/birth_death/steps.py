"""The kernels that make up one step of a discrete scheme."""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.catalog.birth_death.cell_list import LARGEST_SIZE, CellList
from quadrat.models.catalog.birth_death.crowding import (
    CrowdingKernel,
    dies_of_crowding,
    local_density,
)
from quadrat.models.catalog.birth_death.population import (
    OffspringSampler,
    Rows,
    copy_row,
    give_birth,
)
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.randomness import RandomState, next_uniform

Flags = NDArray[np.bool_]  # one for each individual


@kernel
def draw_flags(count: int, probability: float, stream: RandomState) -> Flags:
    """Return `count` independent flags, each of which is True with the given probability."""
    flags = np.empty(count, dtype=np.bool_)
    for individual in range(count):
        flags[individual] = next_uniform(stream) < probability
    return flags


@kernel
def draw_crowded_deaths(
    rows: Rows,
    dying: Flags,
    start: int,
    stop: int,
    death: float,
    crowding: float,
    cell_list: CellList,
    gaussian: CrowdingKernel,
    stream: RandomState,
) -> None:
    """Decide which individuals die in this step, and write that into dying[start:stop].

    Each dies with probability death + crowding · (local density), or for certain if that passes 1.
    `death` and `crowding` are the rates times the length of the step.
    """
    bound = death + crowding * gaussian.density_bound * cell_list.state[LARGEST_SIZE]
    for individual in range(start, stop):
        draw = next_uniform(stream)
        if not death <= draw < bound:
            dying[individual] = draw < death
        elif bound <= 1:
            dying[individual] = dies_of_crowding(rows, cell_list, gaussian, individual, stream)
        else:
            # Rejection sampling needs a bound that is a probability, so take the sum instead.
            density = local_density(rows, cell_list, gaussian, individual)
            dying[individual] = draw < death + crowding * density


@kernel
def add_offspring(rows: Rows, count: int, breeding: Flags, sampler: OffspringSampler) -> int:
    """Append an offspring of each breeding individual to `rows`, and return the new count."""
    for parent in range(len(breeding)):
        if breeding[parent]:
            give_birth(rows, parent, count, sampler)
            count += 1
    return count


@kernel
def remove_dead(rows: Rows, count: int, dying: Flags) -> int:
    """Remove the dying individuals from `rows`, and return the new count.

    `dying` may be shorter than `count`. The individuals beyond its end then live.
    """
    for individual in range(len(dying) - 1, -1, -1):
        if dying[individual]:
            count -= 1
            copy_row(rows, count, individual)
    return count
