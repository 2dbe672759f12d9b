"""The step of each scheme for two competing species. Both keep a layer for each species."""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.engines.synchronous.blocks import Bytes, Counts, fill_counts
from quadrat.models.engines.synchronous.flips import flip_cells
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.randomness import RandomState, next_uniform

_SPECIES = 2


@kernel
def _update_shared_grid(
    layers: Bytes,
    counts: Counts,
    alive: NDArray[np.int64],
    area: int,
    birth_slopes: Array,
    harm_slopes: Array,
    stream: RandomState,
) -> None:
    """Take one step of the three-state scheme, in which a cell holds at most one species.

    For each species, `birth_slopes` is the probability that one counted cell of its own adds to a
    birth or a death, and `harm_slopes` is what one cell of the other species adds to a death.
    """
    alive[:] = 0
    # The conditions are joined with & and |, since a branch on a random number is slow.
    for cell in range(area):
        draw = next_uniform(stream)
        count1 = counts[0, cell]
        count2 = counts[1, cell]
        holds1 = layers[0, cell] != 0
        holds2 = layers[1, cell] != 0
        empty = not (holds1 | holds2)

        # Each species claims an empty cell independently, and wins half of those that both claim.
        claim1 = min(1.0, birth_slopes[0] * count1)
        claim2 = min(1.0, birth_slopes[1] * count2)
        wins1 = claim1 * (1 - claim2 / 2)
        either_wins = claim1 + claim2 - claim1 * claim2
        born1 = empty & (draw < wins1)
        born2 = empty & (draw >= wins1) & (draw < either_wins)

        death1 = birth_slopes[0] * count1 + harm_slopes[0] * count2
        death2 = birth_slopes[1] * count2 + harm_slopes[1] * count1
        holds1 = born1 | (holds1 & (draw >= death1))
        holds2 = born2 | (holds2 & (draw >= death2))

        layers[0, cell] = holds1
        layers[1, cell] = holds2
        alive[0] += holds1
        alive[1] += holds2


@kernel
def run_steps(
    layers: Bytes,
    counts: Counts,
    alive: NDArray[np.int64],
    size: int,
    radius: int,
    shared_grid: bool,
    growth_rates: Array,
    alphas: Array,
    lanes: RandomState,
    stream: RandomState,
    steps: int,
) -> None:
    """Advance the two layers of a `SynchronousWorld`, whose arrays these are, on a torus.

    `growth_rates` holds r₁ and r₂, and `alphas` holds α₁₂ and α₂₁. `shared_grid` chooses the
    three-state scheme rather than the two-layer one.
    """
    torus = True
    fractions_per_count = np.empty(_SPECIES)
    birth_slopes = np.empty(_SPECIES)
    harm_slopes = np.empty(_SPECIES)
    for _ in range(steps):
        for own in range(_SPECIES):
            fractions_per_count[own] = fill_counts(
                layers[own], alive[own], size, radius, torus, counts[own]
            )
        for own in range(_SPECIES):
            other = 1 - own
            birth_slopes[own] = growth_rates[own] * fractions_per_count[own]
            harm_slopes[own] = growth_rates[own] * alphas[own] * fractions_per_count[other]
        if shared_grid:
            area = size * size
            _update_shared_grid(layers, counts, alive, area, birth_slopes, harm_slopes, stream)
        else:
            for own in range(_SPECIES):
                other = 1 - own
                alive[own] = flip_cells(
                    layers[own],
                    counts[own],
                    counts[other],
                    birth_slopes[own],
                    harm_slopes[own],
                    lanes,
                    stream,
                )
