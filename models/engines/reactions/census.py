"""Counts over a flat lattice, which has SLACK zeros after its last cell."""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Grid
from quadrat.models.engines.reactions.table import MOST_STATES
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.simd import bitmask, count_ones, load

SLACK = 64


@kernel
def count_states(cells: Grid, states: int) -> NDArray[np.int64]:
    counts = np.zeros(states, dtype=np.int64)
    counts[0] = area = cells.size - SLACK
    for state in range(1, states):
        found = 0
        for start in range(0, area, SLACK):
            found += count_ones(bitmask(load(cells, start, SLACK) == state))
        counts[state] = found
        counts[0] -= found
    return counts


@kernel
def count_pairs(cells: Grid, size: int) -> NDArray[np.int64]:
    """How many bonds, running east or south, join each pair of states."""
    counts = np.zeros(MOST_STATES**2, dtype=np.int64)
    for row in range(size):
        here, below = cells[row * size :], cells[(row + 1) % size * size :]
        west = here[size - 1]
        for column in range(size):
            state = here[column]
            counts[west * MOST_STATES + state] += 1
            counts[state * MOST_STATES + below[column]] += 1
            west = state
    return counts
