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


class Crowd(NamedTuple):
    """The first census[0] entries are discs. Each cell heads a linked list of those inside it."""

    side: float
    cells: int  # along an edge, at least three
    census: NDArray[np.int64]
    x: Array
    y: Array
    species: Species
    head: Integers
    following: Integers


def new_crowd(side: float, reach: float, positions: Array, species: Species, room: int) -> Crowd:
    """A crowd with `room` to grow, in which `find_near` works up to the distance `reach`."""
    cells, count = int(side / reach), len(species)
    x, y = np.zeros((2, count + room))
    x[:count], y[:count] = positions.T
    lists = np.empty(cells * cells, dtype=np.int32), np.empty(len(x), dtype=np.int32)
    crowd = Crowd(side, cells, np.array([count]), x, y, np.pad(species, (0, room)), *lists)
    relink(crowd)
    return crowd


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
def _link(crowd: Crowd, disc: int) -> None:
    cell = _cell_of(crowd.x[disc], crowd.y[disc], crowd.side, crowd.cells)
    crowd.following[disc], crowd.head[cell] = crowd.head[cell], disc


@inlined
def _unlink(crowd: Crowd, disc: int) -> None:
    cell = _cell_of(crowd.x[disc], crowd.y[disc], crowd.side, crowd.cells)
    other = crowd.head[cell]
    if other == disc:
        crowd.head[cell] = crowd.following[disc]
    else:
        while crowd.following[other] != disc:
            other = crowd.following[other]
        crowd.following[other] = crowd.following[disc]


@kernel
def relink(crowd: Crowd) -> None:
    crowd.head[:] = -1
    for disc in range(crowd.census[0]):
        _link(crowd, disc)


@inlined
def _place(crowd: Crowd, disc: int, x: float, y: float) -> None:
    crowd.x[disc], crowd.y[disc] = wrap(x, crowd.side), wrap(y, crowd.side)
    _link(crowd, disc)


@inlined
def move(crowd: Crowd, disc: int, across: float, down: float) -> None:
    _unlink(crowd, disc)
    _place(crowd, disc, crowd.x[disc] + across, crowd.y[disc] + down)


@inlined
def add(crowd: Crowd, x: float, y: float, species: int) -> None:
    crowd.species[crowd.census[0]] = species
    _place(crowd, crowd.census[0], x, y)
    crowd.census[0] += 1


@inlined
def remove(crowd: Crowd, disc: int) -> None:
    """The last disc takes the removed one's number."""
    crowd.census[0] -= 1
    last = crowd.census[0]
    _unlink(crowd, disc)
    if disc != last:
        _unlink(crowd, last)
        crowd.species[disc] = crowd.species[last]
        _place(crowd, disc, crowd.x[last], crowd.y[last])


@inlined
def find_near(crowd: Crowd, disc: int, reach: float, found: Integers) -> int:
    """Write the other discs within `reach` into `found`, and return how many there are."""
    side, cells, x, y = crowd.side, crowd.cells, crowd.x[disc], crowd.y[disc]
    scale, count = cells / side, 0
    left, top = int(np.floor((x - reach) * scale)), int(np.floor((y - reach) * scale))
    right, bottom = min(int((x + reach) * scale), left + 2), min(int((y + reach) * scale), top + 2)
    for row in range(top, bottom + 1):
        rows_over = -1 if row < 0 else 1 if row >= cells else 0
        for column in range(left, right + 1):
            columns_over = -1 if column < 0 else 1 if column >= cells else 0
            other = crowd.head[(row - rows_over * cells) * cells + column - columns_over * cells]
            while other >= 0:
                across = crowd.x[other] + columns_over * side - x
                down = crowd.y[other] + rows_over * side - y
                found[count] = other
                count += (across * across + down * down <= reach * reach) & (other != disc)
                other = crowd.following[other]
    return count
