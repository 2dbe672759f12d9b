"""The logistic automaton's step."""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.engines.synchronous.blocks import Bytes, Counts, fill_counts
from quadrat.models.engines.synchronous.flips import flip_cells
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.randomness import RandomState


@kernel
def run_steps(
    layers: Bytes,
    counts: Counts,
    alive: NDArray[np.int64],
    size: int,
    radius: int,
    torus: bool,
    birth: float,
    death: float,
    lanes: RandomState,
    stream: RandomState,
    steps: int,
) -> float:
    """Advance the one layer of a `SynchronousWorld`, whose arrays these are.

    A cell whose block has the live fraction x is born with probability birth·x, or dies with
    probability death·x. The `counts` are left as the last step found them, before it flipped any.

    Returns:
        The live fraction that one of those counts stands for.
    """
    cells = layers[0]
    block_counts = counts[0]
    fraction_per_count = 0.0
    for _ in range(steps):
        fraction_per_count = fill_counts(cells, alive[0], size, radius, torus, block_counts)
        birth_slope = birth * fraction_per_count
        death_slope = death * fraction_per_count
        alive[0] = flip_cells(
            cells, block_counts, block_counts, birth_slope, death_slope, lanes, stream
        )
    return fraction_per_count
