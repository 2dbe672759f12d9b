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
    """Advance the one layer. Its `counts` are left as the last step found them.

    Returns the live fraction that one of those counts stands for.
    """
    cells, seen = layers[0], counts[0]
    unit = 0.0
    for _ in range(steps):
        unit = fill_counts(cells, alive[0], size, radius, torus, seen)
        alive[0] = flip_cells(cells, seen, seen, birth * unit, death * unit, lanes, stream)
    return unit
