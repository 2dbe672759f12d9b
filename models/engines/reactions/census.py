"""Counts over a flat lattice, which has SLACK zeros after its last cell."""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Grid
from quadrat.models.engines.reactions.table import MOST_STATES
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.simd import bitmask, count_ones, load

_WIDTH = 64  # cells in one vector
SLACK = _WIDTH  # so that the last vector may overrun the lattice


@kernel
def count_states(cells: Grid, states: int) -> NDArray[np.int64]:
    """Return the number of sites in each state."""
    area = cells.size - SLACK
    counts = np.zeros(states, dtype=np.int64)
    # State 0 gets what the others leave, because counting it would include the slack.
    counts[0] = area
    for state in range(1, states):
        found = 0
        for start in range(0, area, _WIDTH):
            found += count_ones(bitmask(load(cells, start, _WIDTH) == state))
        counts[state] = found
        counts[0] -= found
    return counts


@kernel
def count_pairs(cells: Grid, size: int) -> NDArray[np.int64]:
    """Return how many bonds run east or south from state a to b, at index MOST_STATES·a + b."""
    counts = np.zeros(MOST_STATES**2, dtype=np.int64)
    for row in range(size):
        this_row = cells[row * size :]
        row_below = cells[(row + 1) % size * size :]
        west = this_row[size - 1]
        for column in range(size):
            state = this_row[column]
            counts[west * MOST_STATES + state] += 1
            counts[state * MOST_STATES + row_below[column]] += 1
            west = state
    return counts
