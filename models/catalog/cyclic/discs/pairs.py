"""Verlet lists: every pair of discs within a set distance, and what is measured on them."""

import math

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.catalog.cyclic.discs.cell_list import CONTACT, nearest_image
from quadrat.models.core.plane import Species
from quadrat.models.numerics.compilation import kernel

Indices = NDArray[np.uint32]


@kernel
def list_pairs(x: Array, y: Array, side: float, reach: float) -> tuple[Indices, Indices]:
    """Each pair within `reach`, once. The side must be at least three times that."""
    cells, count = int(side / reach), len(x)
    # Discs are sorted by cell, with a copy of the far edge beyond the left, right and bottom.
    # Three cells of a row are then one run of the arrays, and no distance needs wrapping.
    width, scale = cells + 2, cells / side
    starts = np.zeros((cells + 1) * width + 2, dtype=np.uint32)
    home, owner = np.empty(4 * count, dtype=np.uint32), np.empty(4 * count, dtype=np.uint32)
    entries = 0
    for disc in range(count):
        column, row = min(int(x[disc] * scale), cells - 1), min(int(y[disc] * scale), cells - 1)
        twin = cells + 1 if column == 0 else 0 if column == cells - 1 else -1
        for at_row in range(row, cells + 1 if row == 0 else row + 1, cells):
            for at_column in (column + 1, twin):
                if at_column >= 0:
                    home[entries], owner[entries] = at_row * width + at_column, disc
                    starts[home[entries] + 2] += 1
                    entries += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    xs, ys, discs = np.empty(entries), np.empty(entries), np.empty(entries, dtype=np.uint32)
    cell_of = np.empty(entries, dtype=np.uint32)
    for entry in range(entries):
        cell, disc = home[entry], owner[entry]
        place, column = starts[cell + 1], cell % np.uint32(width)
        starts[cell + 1] += 1
        xs[place] = x[disc] + (side if column == cells + 1 else -side if column == 0 else 0.0)
        ys[place] = y[disc] + (side if cell >= cells * width else 0.0)
        discs[place], cell_of[place] = disc, cell
    room = 1
    for cell in range(cells * width - 1):
        near = starts[cell + 2] - starts[cell] + starts[cell + width + 2] - starts[cell + width - 1]
        room += int(np.int64(starts[cell + 1] - starts[cell]) * np.int64(near))
    first, second = np.empty(room, dtype=np.uint32), np.empty(room, dtype=np.uint32)
    found, one = np.uint64(0), np.uint64(1)
    for row in range(cells):
        for place in range(
            np.uint64(starts[row * width + 1]), np.uint64(starts[row * width + cells + 1])
        ):
            cell, here_x, here_y, disc = cell_of[place], xs[place], ys[place], discs[place]
            # The two runs are walked as one, which halves the mispredicted loop ends.
            stop, below = np.uint64(starts[cell + 2]), np.uint64(starts[cell + width - 1])
            for step in range(place + one, stop + starts[cell + width + 2] - below):
                other = step if step < stop else step - stop + below
                first[found], second[found] = disc, discs[other]
                square = (xs[other] - here_x) ** 2 + (ys[other] - here_y) ** 2
                found += np.uint64(square <= reach * reach)
    return first[:found], second[:found]


@kernel
def neighbour_statistics(
    x: Array, y: Array, species: Species, side: float
) -> tuple[float, float, float, float]:
    """Patchiness, encounter, the mean number of neighbours, and the least distance in contact.

    The last is infinite if no discs touch. A disc without neighbours enters neither fraction.
    """
    first, second = list_pairs(x, y, side, CONTACT)
    seen = np.zeros((len(x), 4), dtype=np.int32)
    least = np.inf
    for pair in range(len(first)):
        a, b = first[pair], second[pair]
        seen[a, species[b]] += 1
        seen[b, species[a]] += 1
        least = min(
            least, nearest_image(x[a] - x[b], side) ** 2 + nearest_image(y[a] - y[b], side) ** 2
        )
    own = predators = 0.0
    counted = 0
    for disc in range(len(x)):
        total = seen[disc, 1] + seen[disc, 2] + seen[disc, 3]
        if total:
            own += seen[disc, species[disc]] / total
            predators += seen[disc, (species[disc] + 1) % 3 + 1] / total
            counted += 1
    counted = max(counted, 1)
    return own / counted, predators / counted, 2 * len(first) / max(len(x), 1), math.sqrt(least)
