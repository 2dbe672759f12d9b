"""Patchiness and interspecific encounter on the lattice."""

import numpy as np

from quadrat.models.base.types import Grid
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.simd import bitmask, convert, count_ones, load, store, where

_WIDTH = 32


@kernel
def neighbour_fractions(cells: Grid, size: int) -> tuple[float, float]:
    """The mean fractions of an individual's neighbours that are its own species, and its predator.

    Empty cells are no neighbours, and an individual without any is left out. Fractions are
    summed in twelfths, which is exact for one to four neighbours.
    """
    line = np.zeros(size + 2 * _WIDTH, dtype=np.uint8)
    sums = np.zeros(2 * _WIDTH, dtype=np.uint32)
    columns = load(np.arange(_WIDTH).astype(np.uint8), 0, _WIDTH)
    own = predators = load(sums, 0, _WIDTH)
    counted = 0
    for row in range(size):
        here, above, below = row * size, (row - 1) % size * size, (row + 1) % size * size
        for column in range(0, size, _WIDTH):
            store(line, 1 + column, load(cells, here + column, _WIDTH))
        line[0], line[size + 1] = cells[here + size - 1], cells[here]
        for column in range(0, size, _WIDTH):
            species = load(cells, here + column, _WIDTH)
            hunter = where(species == 1, species + 2, species - 1)
            occupied = same = hunting = zero = species ^ species
            for other in (
                load(cells, above + column, _WIDTH),
                load(cells, below + column, _WIDTH),
                load(line, column, _WIDTH),
                load(line, column + 2, _WIDTH),
            ):
                occupied += convert(other > 0, 8)
                same += convert(other == species, 8)
                hunting += convert(other == hunter, 8)
            counts = (species > 0) & (occupied > 0) & (columns < min(size - column, _WIDTH))
            twelfths = where(occupied > 2, zero + 7 - occupied, zero + 18 - occupied * 6)
            twelfths = where(counts, twelfths, zero)
            own += convert(same * twelfths, 32)
            predators += convert(hunting * twelfths, 32)
            counted += count_ones(bitmask(counts))
    store(sums, 0, own)
    store(sums, _WIDTH, predators)
    whole = 12.0 * max(counted, 1)
    return sums[:_WIDTH].sum() / whole, sums[_WIDTH:].sum() / whole
