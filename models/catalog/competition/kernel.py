"""One step of each scheme for two competing species. Both keep a layer for each species."""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.engines.synchronous.blocks import Bytes, Counts, fill_counts
from quadrat.models.engines.synchronous.flips import flip_cells
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.randomness import RandomState, next_uniform


@kernel
def _contest_cells(
    layers: Bytes,
    counts: Counts,
    alive: NDArray[np.int64],
    area: int,
    births: Array,
    harms: Array,
    stream: RandomState,
) -> None:
    """The three-state scheme. `births` and `harms` are chances for each counted cell."""
    alive[:] = 0
    for cell in range(area):
        level = next_uniform(stream)
        seen1, seen2 = counts[0, cell], counts[1, cell]
        claim1, claim2 = min(1.0, births[0] * seen1), min(1.0, births[1] * seen2)
        wins1 = claim1 * (1 - claim2 / 2)
        is1, is2 = layers[0, cell] != 0, layers[1, cell] != 0
        empty = not (is1 | is2)
        born1 = empty & (level < wins1)
        born2 = empty & (level >= wins1) & (level < claim1 + claim2 - claim1 * claim2)
        is1 = born1 | (is1 & (level >= births[0] * seen1 + harms[0] * seen2))
        is2 = born2 | (is2 & (level >= births[1] * seen2 + harms[1] * seen1))
        layers[0, cell], layers[1, cell] = is1, is2
        alive[0] += is1
        alive[1] += is2


@kernel
def run_steps(
    layers: Bytes,
    counts: Counts,
    alive: NDArray[np.int64],
    size: int,
    radius: int,
    shared: bool,
    rates: Array,
    alphas: Array,
    lanes: RandomState,
    stream: RandomState,
    steps: int,
) -> None:
    units, births, harms = np.empty(2), np.empty(2), np.empty(2)
    for _ in range(steps):
        for own in range(2):
            units[own] = fill_counts(layers[own], alive[own], size, radius, True, counts[own])
        for own in range(2):
            births[own] = rates[own] * units[own]
            harms[own] = rates[own] * alphas[own] * units[1 - own]
        if shared:
            _contest_cells(layers, counts, alive, size * size, births, harms, stream)
            continue
        for own in range(2):
            alive[own] = flip_cells(
                layers[own], counts[own], counts[1 - own], births[own], harms[own], lanes, stream
            )
