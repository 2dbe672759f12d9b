"""Patchiness and interspecific encounter on the lattice, measured on a vector of cells at a time."""

from typing import Any

import numpy as np

from quadrat.models.base.types import Grid
from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.simd import bitmask, convert, count_ones, load, store, where

_WIDTH = 32  # cells in a vector


@inlined
def _twelve_over(counts: Any, zero: Any) -> Any:
    """Return 12 / count for a vector of counts from 1 to 4, without dividing."""
    return where(counts > 2, zero + 7 - counts, zero + 18 - counts * 6)


@kernel
def neighbour_fractions(cells: Grid, size: int) -> tuple[float, float]:
    """Return the mean fractions of an individual's neighbours that are its species, and its predator.

    `cells` holds the lattice row by row. Empty cells are not neighbours, and an individual without
    any is left out. Fractions are summed in twelfths, which is exact for one to four neighbours.
    """
    wrapped_row = np.zeros(size + 2 * _WIDTH, dtype=np.uint8)
    sums = np.zeros(2 * _WIDTH, dtype=np.uint32)
    lane_numbers = load(np.arange(_WIDTH).astype(np.uint8), 0, _WIDTH)
    same_twelfths = load(sums, 0, _WIDTH)
    predator_twelfths = load(sums, 0, _WIDTH)
    individuals = 0
    for row in range(size):
        here = row * size
        above = (row - 1) % size * size
        below = (row + 1) % size * size

        # Copy the row between its own last and first cells, to find the left and right neighbours.
        for column in range(0, size, _WIDTH):
            store(wrapped_row, 1 + column, load(cells, here + column, _WIDTH))
        wrapped_row[0] = cells[here + size - 1]
        wrapped_row[size + 1] = cells[here]

        for column in range(0, size, _WIDTH):
            species = load(cells, here + column, _WIDTH)
            predator = where(species == 1, species + 2, species - 1)
            zero = species ^ species
            neighbours = zero
            same = zero
            predators = zero
            for other in (
                load(cells, above + column, _WIDTH),
                load(cells, below + column, _WIDTH),
                load(wrapped_row, column, _WIDTH),
                load(wrapped_row, column + 2, _WIDTH),
            ):
                neighbours += convert(other > 0, 8)
                same += convert(other == species, 8)
                predators += convert(other == predator, 8)

            in_row = lane_numbers < min(size - column, _WIDTH)
            included = (species > 0) & (neighbours > 0) & in_row
            twelfths_each = where(included, _twelve_over(neighbours, zero), zero)
            same_twelfths += convert(same * twelfths_each, 32)
            predator_twelfths += convert(predators * twelfths_each, 32)
            individuals += count_ones(bitmask(included))

    store(sums, 0, same_twelfths)
    store(sums, _WIDTH, predator_twelfths)
    all_twelfths = 12.0 * max(individuals, 1)
    return sums[:_WIDTH].sum() / all_twelfths, sums[_WIDTH:].sum() / all_twelfths
