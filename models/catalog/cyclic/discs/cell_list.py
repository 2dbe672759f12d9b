"""Discs in a cell list that stays right through every birth, death and move."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.core.plane import Species
from quadrat.models.numerics.compilation import inlined, kernel

# Twins are born exactly one unit apart, and rounding must not decide whether they touch.
CONTACT = 1 + 1e-9

Integers = NDArray[np.int32]


class DiscCellList(NamedTuple):
    """The first census[0] entries are discs. Each cell heads a linked list of those inside it."""

    side: float
    cells: int  # along an edge, at least three
    census: NDArray[np.int64]
    x: Array
    y: Array
    species: Species
    head: Integers
    following: Integers


def new_cell_list(
    side: float, reach: float, positions: Array, species: Species, room: int
) -> DiscCellList:
    """A crowd with `room` to grow, in which `find_near` works up to the distance `reach`."""
    cells, count = int(side / reach), len(species)
    x, y = np.zeros((2, count + room))
    x[:count], y[:count] = positions.T
    lists = np.empty(cells * cells, dtype=np.int32), np.empty(len(x), dtype=np.int32)
    discs = DiscCellList(side, cells, np.array([count]), x, y, np.pad(species, (0, room)), *lists)
    relink(discs)
    return discs


@kernel
def wrap(coordinate: float, side: float) -> float:
    wrapped = coordinate - side * np.floor(coordinate / side)
    return wrapped if 0 <= wrapped < side else 0.0


@kernel
def nearest_image(offset: float, side: float) -> float:
    return offset - side if offset > side / 2 else offset + side if offset < -side / 2 else offset


@kernel
def _cell_of(x: float, y: float, side: float, cells: int) -> int:
    scale = cells / side
    return min(int(y * scale), cells - 1) * cells + min(int(x * scale), cells - 1)


@inlined
def _link(discs: DiscCellList, disc: int) -> None:
    cell = _cell_of(discs.x[disc], discs.y[disc], discs.side, discs.cells)
    discs.following[disc], discs.head[cell] = discs.head[cell], disc


@inlined
def _unlink(discs: DiscCellList, disc: int) -> None:
    cell = _cell_of(discs.x[disc], discs.y[disc], discs.side, discs.cells)
    other = discs.head[cell]
    if other == disc:
        discs.head[cell] = discs.following[disc]
    else:
        while discs.following[other] != disc:
            other = discs.following[other]
        discs.following[other] = discs.following[disc]


@kernel
def relink(discs: DiscCellList) -> None:
    discs.head[:] = -1
    for disc in range(discs.census[0]):
        _link(discs, disc)


@inlined
def _place(discs: DiscCellList, disc: int, x: float, y: float) -> None:
    discs.x[disc], discs.y[disc] = wrap(x, discs.side), wrap(y, discs.side)
    _link(discs, disc)


@inlined
def move(discs: DiscCellList, disc: int, across: float, down: float) -> None:
    _unlink(discs, disc)
    _place(discs, disc, discs.x[disc] + across, discs.y[disc] + down)


@inlined
def add(discs: DiscCellList, x: float, y: float, species: int) -> None:
    discs.species[discs.census[0]] = species
    _place(discs, discs.census[0], x, y)
    discs.census[0] += 1


@inlined
def remove(discs: DiscCellList, disc: int) -> None:
    """The last disc takes the removed one's number."""
    discs.census[0] -= 1
    last = discs.census[0]
    _unlink(discs, disc)
    if disc != last:
        _unlink(discs, last)
        discs.species[disc] = discs.species[last]
        _place(discs, disc, discs.x[last], discs.y[last])


@inlined
def find_near(discs: DiscCellList, disc: int, reach: float, found: Integers) -> int:
    """Write the other discs within `reach` into `found`, and return how many there are."""
    side, cells, x, y = discs.side, discs.cells, discs.x[disc], discs.y[disc]
    scale, count = cells / side, 0
    left, top = int(np.floor((x - reach) * scale)), int(np.floor((y - reach) * scale))
    right, bottom = min(int((x + reach) * scale), left + 2), min(int((y + reach) * scale), top + 2)
    for row in range(top, bottom + 1):
        rows_over = -1 if row < 0 else 1 if row >= cells else 0
        for column in range(left, right + 1):
            columns_over = -1 if column < 0 else 1 if column >= cells else 0
            other = discs.head[(row - rows_over * cells) * cells + column - columns_over * cells]
            while other >= 0:
                across = discs.x[other] + columns_over * side - x
                down = discs.y[other] + rows_over * side - y
                found[count] = other
                count += (across * across + down * down <= reach * reach) & (other != disc)
                other = discs.following[other]
    return count
