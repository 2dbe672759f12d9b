"""Death by crowding, decided exactly and without summing over neighbours.

An individual's local density is a sum over the slots of nearby cells, each of which adds at most
the largest value that the crowding kernel takes in its cell. That allows rejection sampling: pick
a cell in proportion to this bound and a slot in it at random, and let the individual in that slot,
if any, kill with probability (true kernel) / (bound). The cost depends on neither the population
nor the kernel's width.
"""

import math
from typing import NamedTuple

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death.cell_list import (
    LARGEST_SIZE,
    SIZE,
    START,
    CellList,
    Integers,
    find_cell,
)
from quadrat.models.catalog.birth_death.population import SIDE, Rows, X, Y
from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.randomness import (
    RandomState,
    next_below,
    next_exponential,
    next_uniform,
)

_CUTOFF = 6  # standard deviations; the kernel is below 2e-8 of its peak beyond
_CELL_WIDTH = 1.5  # standard deviations; smaller cells bound more tightly, but fill less evenly
_MOST_CELLS = 512  # along an edge
_GUIDE_LENGTH = 256


class CrowdingKernel(NamedTuple):
    """The Gaussian crowding kernel, with an upper bound on it for each nearby cell.

    The Gaussian is a product over the axes, so the bounds are tabulated along one axis only.
    Index i of a table is for the cell at an offset of i − reach, from −reach to reach.
    """

    width: float  # the standard deviation, on the unit torus
    cells: int  # along an edge of the cell list
    squared_gaps: Array  # the least squared distance to the cell at each offset
    cumulative: Array  # the cumulative distribution of offsets, weighted by their bounds
    guide: Integers  # for each equal part of [0, 1), where to start searching `cumulative`
    density_bound: float  # on the local density, with one individual in every cell


def tabulate_kernel(width: float) -> CrowdingKernel:
    """Choose the grid of cells for a Gaussian of this standard deviation, and bound it on them."""
    cells = min(math.ceil(1 / (_CELL_WIDTH * width)), _MOST_CELLS)
    reach = math.ceil(_CUTOFF * width * cells)
    offsets = np.arange(-reach, reach + 1)
    cells_between = np.maximum(np.abs(offsets) - 1, 0)
    squared_gaps = (cells_between / cells) ** 2
    running_total = np.cumsum(np.exp(-squared_gaps / (2 * width**2)))
    cumulative = running_total / running_total[-1]
    guide = np.searchsorted(cumulative, np.arange(_GUIDE_LENGTH) / _GUIDE_LENGTH)
    return CrowdingKernel(
        width=width,
        cells=cells,
        squared_gaps=squared_gaps,
        cumulative=cumulative,
        guide=guide.astype(np.int32),
        density_bound=running_total[-1] ** 2 / (2 * math.pi * width**2),
    )


@inlined
def _pick_offset(gaussian: CrowdingKernel, stream: RandomState) -> int:
    """Return an index into the kernel's tables, with probability proportional to its bound."""
    draw = next_uniform(stream)
    index = int(gaussian.guide[int(draw * _GUIDE_LENGTH)])
    while gaussian.cumulative[index] <= draw:
        index += 1
    return index


@inlined
def _find_nearby_cell(
    rows: Rows,
    cell_list: CellList,
    gaussian: CrowdingKernel,
    individual: int,
    x_index: int,
    y_index: int,
) -> tuple[int, int, float, float]:
    """Return (start, size, x, y) for the cell at an offset from an individual's own.

    The offset is given as indices into the kernel's tables. `start` and `size` are those of the
    cell's block. (x, y) is the individual's position, shifted by whole sides if the cell lies
    across an edge of the torus, so that plain differences give the distances to its members.
    """
    cells = gaussian.cells
    reach = len(gaussian.squared_gaps) // 2
    own_column, own_row = find_cell(rows, individual, cells)
    column = own_column + x_index - reach
    row = own_row + y_index - reach
    x = rows[individual, X] / SIDE
    y = rows[individual, Y] / SIDE
    if not (0 <= column < cells and 0 <= row < cells):
        x -= column // cells
        y -= row // cells
        column %= cells
        row %= cells
    cell = row * cells + column
    return cell_list.blocks[cell, START], cell_list.blocks[cell, SIZE], x, y


@inlined
def _squared_distance(rows: Rows, individual: int, x: float, y: float) -> float:
    return float((rows[individual, X] / SIDE - x) ** 2 + (rows[individual, Y] / SIDE - y) ** 2)


@inlined
def dies_of_crowding(
    rows: Rows, cell_list: CellList, gaussian: CrowdingKernel, individual: int, stream: RandomState
) -> bool:
    """Return True with probability (local density) / (density_bound · the largest cell's size)."""
    x_index = _pick_offset(gaussian, stream)
    y_index = _pick_offset(gaussian, stream)
    start, size, x, y = _find_nearby_cell(rows, cell_list, gaussian, individual, x_index, y_index)
    slot = next_below(stream, cell_list.state[LARGEST_SIZE])
    if slot >= size or cell_list.members[start + slot] == individual:
        return False
    neighbour = cell_list.members[start + slot]
    squared_distance = _squared_distance(rows, neighbour, x, y)
    excess = squared_distance - gaussian.squared_gaps[x_index] - gaussian.squared_gaps[y_index]
    # True with probability exp(−excess / (2·width²)), which is the kernel over its bound.
    return bool(next_exponential(stream) * 2 * gaussian.width**2 > excess)


@kernel
def local_density(
    rows: Rows, cell_list: CellList, gaussian: CrowdingKernel, individual: int
) -> float:
    """Return the sum of the kernel over all other individuals and their images around the torus."""
    offsets = len(gaussian.squared_gaps)
    total = 0.0
    for y_index, x_index in np.ndindex(offsets, offsets):
        start, size, x, y = _find_nearby_cell(
            rows, cell_list, gaussian, individual, x_index, y_index
        )
        for slot in range(start, start + size):
            neighbour = cell_list.members[slot]
            weight = math.exp(-_squared_distance(rows, neighbour, x, y) / (2 * gaussian.width**2))
            total += weight * (neighbour != individual)  # a product, to avoid a branch
    return total / (2 * math.pi * gaussian.width**2)
