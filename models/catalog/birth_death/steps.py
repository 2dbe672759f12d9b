"""The parts of one step of a discrete scheme."""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.catalog.birth_death.crowding import (
    CellList,
    CrowdingKernel,
    crowded_out,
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

Flags = NDArray[np.bool_]


@kernel
def toss(count: int, chance: float, stream: RandomState) -> Flags:
    flags = np.empty(count, dtype=np.bool_)
    for individual in range(count):
        flags[individual] = next_uniform(stream) < chance
    return flags


@kernel
def toss_crowded(
    rows: Rows,
    dying: Flags,
    start: int,
    stop: int,
    death: float,
    crowding: float,
    cell_list: CellList,
    shape: CrowdingKernel,
    stream: RandomState,
) -> None:
    """Each dies with probability death + crowding · (local density), or for certain past 1."""
    bound = death + crowding * shape.bound * cell_list.state[0]
    for individual in range(start, stop):
        level = next_uniform(stream)
        if not death <= level < bound:
            dying[individual] = level < death
        elif bound <= 1:
            dying[individual] = crowded_out(rows, cell_list, shape, individual, stream)
        else:
            dying[individual] = level < death + crowding * local_density(
                rows, cell_list, shape, individual
            )


@kernel
def add_offspring(rows: Rows, count: int, breeding: Flags, sampler: OffspringSampler) -> int:
    for parent in range(len(breeding)):
        if breeding[parent]:
            give_birth(rows, parent, count, sampler)
            count += 1
    return count


@kernel
def remove_dead(rows: Rows, count: int, dying: Flags) -> int:
    """`dying` may leave out the last individuals, who then live."""
    for individual in range(len(dying) - 1, -1, -1):
        if dying[individual]:
            count -= 1
            copy_row(rows, count, individual)
    return count
