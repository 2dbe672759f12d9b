"""Verlet lists: every pair of discs within a set distance, and what is measured on them.

Indices are unsigned so that Numba leaves out its handling of negative indices.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.catalog.cyclic.discs.cell_list import CONTACT, nearest_image, predator_of
from quadrat.models.core.plane import Species
from quadrat.models.numerics.compilation import inlined, kernel

Indices = NDArray[np.uint32]

_NO_GHOST = -1
_MOST_ENTRIES_PER_DISC = 4  # a disc in a corner, and its three ghosts


class _SortedDiscs(NamedTuple):
    """Discs sorted by cell, in a grid with ghost cells beyond its left, right and bottom edges.

    A ghost cell holds shifted copies of the discs at the opposite edge. Three adjacent cells of a
    row are then one run of entries, and no distance needs wrapping. With n real cells along an
    edge, the grid has n + 1 rows of n + 2 cells, and is numbered row by row.
    """

    starts: Indices  # cell c holds the entries from starts[c] up to starts[c + 1]
    x: Array  # of each entry
    y: Array
    disc: Indices  # that each entry stands for
    cell: Indices  # that each entry is in


@inlined
def _ghost_column(column: int, cells: int) -> int:
    """Return the column of the padded grid that holds a copy of this real column, if any does."""
    if column == 0:
        return cells + 1
    if column == cells - 1:
        return 0
    return _NO_GHOST


@inlined
def _ghost_shift(padded_column: int, cells: int, side: float) -> float:
    """Return what to add to a disc's x for its entry in this column of the padded grid."""
    if padded_column == cells + 1:
        return side
    if padded_column == 0:
        return -side
    return 0.0


@inlined
def _sort_by_cell(x: Array, y: Array, side: float, cells: int) -> _SortedDiscs:
    """Sort the discs and their ghosts by a counting sort, with `cells` real cells along an edge."""
    width = cells + 2
    scale = cells / side

    # List the entries, and count those of cell c in starts[c + 2].
    starts = np.zeros((cells + 1) * width + 2, dtype=np.uint32)
    entry_cells = np.empty(_MOST_ENTRIES_PER_DISC * len(x), dtype=np.uint32)
    entry_discs = np.empty(_MOST_ENTRIES_PER_DISC * len(x), dtype=np.uint32)
    entries = 0
    for disc in range(len(x)):
        column = min(int(x[disc] * scale), cells - 1)
        row = min(int(y[disc] * scale), cells - 1)
        ghost_column = _ghost_column(column, cells)
        last_row = cells if row == 0 else row  # the top row has a ghost below the bottom one
        for padded_row in range(row, last_row + 1, cells):
            for padded_column in (column + 1, ghost_column):
                if padded_column >= 0:
                    entry_cells[entries] = padded_row * width + padded_column
                    entry_discs[entries] = disc
                    starts[entry_cells[entries] + 2] += 1
                    entries += 1

    # Summed up, starts[c + 1] is where cell c starts. Filling the cell moves that on to its end.
    for index in range(2, len(starts)):
        starts[index] += starts[index - 1]
    sorted_x = np.empty(entries)
    sorted_y = np.empty(entries)
    sorted_discs = np.empty(entries, dtype=np.uint32)
    sorted_cells = np.empty(entries, dtype=np.uint32)
    for entry in range(entries):
        cell = entry_cells[entry]
        disc = entry_discs[entry]
        slot = starts[cell + 1]
        starts[cell + 1] += 1
        sorted_x[slot] = x[disc] + _ghost_shift(cell % np.uint32(width), cells, side)
        sorted_y[slot] = y[disc] + (side if cell >= cells * width else 0.0)
        sorted_discs[slot] = disc
        sorted_cells[slot] = cell
    return _SortedDiscs(starts, sorted_x, sorted_y, sorted_discs, sorted_cells)


@inlined
def _count_candidates(starts: Indices, cells: int) -> int:
    """Return an upper bound on the number of pairs that `list_pairs` examines."""
    width = cells + 2
    candidates = 0
    for cell in range(cells * width - 1):
        size = starts[cell + 1] - starts[cell]
        in_this_row = starts[cell + 2] - starts[cell]
        in_next_row = starts[cell + width + 2] - starts[cell + width - 1]
        candidates += int(np.int64(size) * np.int64(in_this_row + in_next_row))
    return candidates


@kernel
def list_pairs(x: Array, y: Array, side: float, reach: float) -> tuple[Indices, Indices]:
    """Return the first and the second disc of each pair within `reach`, with each pair once.

    Positions must lie in [0, side), and the side must be at least three times `reach`.
    """
    cells = int(side / reach)
    width = cells + 2
    grid = _sort_by_cell(x, y, side, cells)
    starts = grid.starts
    capacity = _count_candidates(starts, cells) + 1
    first = np.empty(capacity, dtype=np.uint32)
    second = np.empty(capacity, dtype=np.uint32)
    found = np.uint64(0)
    one = np.uint64(1)
    for row in range(cells):
        row_start = np.uint64(starts[row * width + 1])
        row_stop = np.uint64(starts[row * width + cells + 1])
        for entry in range(row_start, row_stop):
            cell = grid.cell[entry]
            disc = grid.disc[entry]
            own_x = grid.x[entry]
            own_y = grid.y[entry]
            # The candidates are two runs of entries: the rest of this cell with the cell to its
            # right, and the three cells below. They are walked as one, which halves the
            # mispredicted loop ends.
            right_stop = np.uint64(starts[cell + 2])
            below_start = np.uint64(starts[cell + width - 1])
            below_stop = starts[cell + width + 2]
            for step in range(entry + one, right_stop + below_stop - below_start):
                other = step if step < right_stop else step - right_stop + below_start
                # To avoid a branch, every candidate is written, and the next overwrites a bad one.
                first[found] = disc
                second[found] = grid.disc[other]
                squared_distance = (grid.x[other] - own_x) ** 2 + (grid.y[other] - own_y) ** 2
                found += np.uint64(squared_distance <= reach * reach)
    return first[:found], second[:found]


@kernel
def neighbour_statistics(
    x: Array, y: Array, species: Species, side: float
) -> tuple[float, float, float, float]:
    """Return patchiness, encounter, the mean number of neighbours, and the least distance.

    Neighbours are discs that touch. Patchiness and encounter are the mean fractions of a disc's
    neighbours that are its own species, and its predator. A disc without neighbours enters neither
    fraction. The least distance is that between neighbours, and infinite if no discs touch.
    """
    first, second = list_pairs(x, y, side, CONTACT)
    neighbours = np.zeros((len(x), 4), dtype=np.int32)  # of each disc, by species
    least_square = np.inf
    for pair in range(len(first)):
        a = first[pair]
        b = second[pair]
        neighbours[a, species[b]] += 1
        neighbours[b, species[a]] += 1
        dx = nearest_image(x[a] - x[b], side)
        dy = nearest_image(y[a] - y[b], side)
        least_square = min(least_square, dx**2 + dy**2)

    same_fractions = 0.0
    predator_fractions = 0.0
    included = 0
    for disc in range(len(x)):
        total = neighbours[disc, 1] + neighbours[disc, 2] + neighbours[disc, 3]
        if total:
            same_fractions += neighbours[disc, species[disc]] / total
            predator_fractions += neighbours[disc, predator_of(species[disc])] / total
            included += 1

    patchiness = same_fractions / max(included, 1)
    encounter = predator_fractions / max(included, 1)
    mean_neighbours = 2 * len(first) / max(len(x), 1)
    return patchiness, encounter, mean_neighbours, math.sqrt(least_square)
