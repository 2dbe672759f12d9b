"""Death by crowding, exactly and without summing over neighbours.

Individuals are filed by cell. An individual's crowding is a sum over the places in nearby
cells, each of which adds at most its cell's largest kernel value. So we pick a cell by that
bound and a place in it at random, and let whoever is there kill with the ratio of the true
kernel to the bound. The cost depends on neither the population nor the kernel's width.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death.population import (
    UNIT,
    OffspringSampler,
    Rows,
    copy_row,
    give_birth,
)
from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.randomness import (
    RandomState,
    next_below,
    next_exponential,
    next_uniform,
)
from quadrat.models.numerics.simd import prefetch

_REACH = 6  # standard deviations; the kernel is below 2e-8 of its peak beyond
_CELL = 1.5  # standard deviations; smaller cells bound more tightly, but fill less evenly
_MOST_CELLS = 512  # along an edge
_GUIDE = 256

Integers = NDArray[np.int32]


class CrowdingKernel(NamedTuple):
    """The Gaussian is a product, so its bounds are tabulated along one axis."""

    width: float
    cells: int
    gaps: Array  # the least squared distance to the cell at each offset, from −reach to reach
    running: Array  # the running share of the bounds
    guide: Integers  # where to start looking in `running`
    bound: float  # on the local density, with one individual in every cell


def new_kernel(width: float) -> CrowdingKernel:
    cells = min(math.ceil(1 / (_CELL * width)), _MOST_CELLS)
    reach = math.ceil(_REACH * width * cells)
    gaps = (np.maximum(np.abs(np.arange(-reach, reach + 1)) - 1, 0) / cells) ** 2
    running = np.cumsum(np.exp(-gaps / (2 * width**2)))
    guide = np.searchsorted(running / running[-1], np.arange(_GUIDE) / _GUIDE).astype(np.int32)
    return CrowdingKernel(
        width,
        cells,
        gaps,
        running / running[-1],
        guide,
        running[-1] ** 2 / (2 * math.pi * width**2),
    )


class CellList(NamedTuple):
    """Cell c holds members[start : start + size], where (start, size, room) is shelves[c]."""

    shelves: Integers
    members: Integers
    place: Integers  # of each individual in `members`
    tally: Integers  # how many cells have each size
    state: NDArray[np.int64]  # the largest size, and how much of `members` is taken


@inlined
def _cell(rows: Rows, individual: int, cells: int) -> tuple[int, int]:
    return rows[individual, 0] * cells >> 32, rows[individual, 1] * cells >> 32


@inlined
def _file(cell_list: CellList, rows: Rows, individual: int, cells: int) -> None:
    column, row = _cell(rows, individual, cells)
    cell, shelves, members = row * cells + column, cell_list.shelves, cell_list.members
    start, size = shelves[cell, 0], shelves[cell, 1]
    if size == shelves[cell, 2]:  # a full cell moves to the end, with twice the room
        shelves[cell, 0], shelves[cell, 2] = cell_list.state[1], 2 * size + 2
        cell_list.state[1] += 2 * size + 2
        for slot in range(size):
            members[shelves[cell, 0] + slot] = members[start + slot]
            cell_list.place[members[start + slot]] = shelves[cell, 0] + slot
    members[shelves[cell, 0] + size], cell_list.place[individual] = (
        individual,
        shelves[cell, 0] + size,
    )
    shelves[cell, 1] += 1
    cell_list.tally[size] -= 1
    cell_list.tally[size + 1] += 1
    cell_list.state[0] = max(cell_list.state[0], size + 1)


@inlined
def _remove(cell_list: CellList, rows: Rows, individual: int, last: int, cells: int) -> None:
    """The last individual takes the removed one's number."""
    column, row = _cell(rows, individual, cells)
    cell, place = row * cells + column, cell_list.place
    size = cell_list.shelves[cell, 1]
    cell_list.shelves[cell, 1] -= 1
    moved = cell_list.members[cell_list.shelves[cell, 0] + size - 1]
    cell_list.members[place[individual]], place[moved] = moved, place[individual]
    cell_list.tally[size] -= 1
    cell_list.tally[size - 1] += 1
    if cell_list.tally[cell_list.state[0]] == 0:
        cell_list.state[0] -= 1
    if individual != last:
        copy_row(rows, last, individual)
        cell_list.members[place[last]], place[individual] = individual, place[last]


@kernel
def build_cell_list(rows: Rows, count: int, cells: int) -> CellList:
    """A filing with room for as many individuals as `rows` has."""
    shelves = np.zeros((cells * cells, 3), dtype=np.int32)
    for individual in range(count):
        column, row = _cell(rows, individual, cells)
        shelves[row * cells + column, 2] += 1
    taken = 0
    for cell in range(len(shelves)):
        shelves[cell, 0] = taken
        taken += shelves[cell, 2]
    tally = np.zeros(len(rows) + 1, dtype=np.int32)
    tally[0] = len(shelves)
    members, place = np.empty(8 * len(rows), dtype=np.int32), np.empty(len(rows), dtype=np.int32)
    cell_list = CellList(shelves, members, place, tally, np.array([0, taken]))
    for individual in range(count):
        _file(cell_list, rows, individual, cells)
    return cell_list


@inlined
def has_room(cell_list: CellList) -> bool:
    return bool(cell_list.state[1] + 2 * cell_list.state[0] + 2 <= len(cell_list.members))


@inlined
def _pick_offset(shape: CrowdingKernel, stream: RandomState) -> int:
    level = next_uniform(stream)
    index = int(shape.guide[int(level * _GUIDE)])
    while shape.running[index] <= level:
        index += 1
    return index


@inlined
def _visit(
    rows: Rows, cell_list: CellList, shape: CrowdingKernel, victim: int, across: int, down: int
) -> tuple[int, int, float, float]:
    """The start and size of the cell at an offset, and the victim's place as seen from there."""
    cells, reach = shape.cells, len(shape.gaps) // 2
    column, row = _cell(rows, victim, cells)
    column, row = column + across - reach, row + down - reach
    x, y = rows[victim, 0] / UNIT, rows[victim, 1] / UNIT
    if not (0 <= column < cells and 0 <= row < cells):
        column, row, x, y = column % cells, row % cells, x - column // cells, y - row // cells
    return (
        cell_list.shelves[row * cells + column, 0],
        cell_list.shelves[row * cells + column, 1],
        x,
        y,
    )


@inlined
def crowded_out(
    rows: Rows, cell_list: CellList, shape: CrowdingKernel, victim: int, stream: RandomState
) -> bool:
    """True with probability (local density) / (shape.bound · the largest cell's size)."""
    across, down = _pick_offset(shape, stream), _pick_offset(shape, stream)
    start, size, x, y = _visit(rows, cell_list, shape, victim, across, down)
    slot = next_below(stream, cell_list.state[0])
    if slot >= size or cell_list.members[start + slot] == victim:
        return False
    other = cell_list.members[start + slot]
    square = (rows[other, 0] / UNIT - x) ** 2 + (rows[other, 1] / UNIT - y) ** 2
    excess = square - shape.gaps[across] - shape.gaps[down]
    return bool(next_exponential(stream) * 2 * shape.width**2 > excess)


@kernel
def local_density(rows: Rows, cell_list: CellList, shape: CrowdingKernel, individual: int) -> float:
    """The sum of the kernel over all others, and over their images around the torus."""
    total = 0.0
    for down, across in np.ndindex(len(shape.gaps), len(shape.gaps)):
        start, size, x, y = _visit(rows, cell_list, shape, individual, across, down)
        for slot in range(start, start + size):
            other = cell_list.members[slot]
            square = (rows[other, 0] / UNIT - x) ** 2 + (rows[other, 1] / UNIT - y) ** 2
            total += math.exp(-square / (2 * shape.width**2)) * (other != individual)
    return total / (2 * math.pi * shape.width**2)


@kernel
def run_crowded(
    rows: Rows,
    count: int,
    birth: float,
    death: float,
    crowding: float,
    span: Array,
    until: float,
    attempts: int,
    cell_list: CellList,
    shape: CrowdingKernel,
    sampler: OffspringSampler,
) -> int:
    """Gillespie's algorithm with crowding. Returns the count.

    It stops at `until`, after `attempts` attempts, or when `rows` or the filing is full. `span`
    holds the time of the last attempt, that of the next or NaN if it is not yet drawn, and the
    uniform number that picks the next individual, drawn early so that it can be fetched early.
    """
    stream = sampler.stream
    for _ in range(attempts):
        rate = birth + death + crowding * shape.bound * cell_list.state[0]
        if np.isnan(span[1]):
            span[1] = span[0] + next_exponential(stream) / (rate * count) if count else np.inf
        if until < span[1] or count == len(rows) or not has_room(cell_list):
            break
        chosen, level = int(span[2] * count), next_uniform(stream) * rate
        span[2] = next_uniform(stream)
        prefetch(rows, 3 * int(span[2] * count))
        if level < birth:
            give_birth(rows, chosen, count, sampler)
            _file(cell_list, rows, count, shape.cells)
            count += 1
        elif level < birth + death or crowded_out(rows, cell_list, shape, chosen, stream):
            count -= 1
            _remove(cell_list, rows, chosen, count, shape.cells)
        span[0], span[1] = span[1], np.nan
    return count
