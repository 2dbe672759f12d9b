"""Individuals sorted into a square grid of cells, and kept so through every birth and death."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.catalog.birth_death.population import Rows, X, Y, copy_row
from quadrat.models.numerics.compilation import inlined, kernel

Integers = NDArray[np.int32]

# The columns of CellList.blocks.
START = 0
SIZE = 1
_CAPACITY = 2

# The elements of CellList.state.
LARGEST_SIZE = 0  # the number of individuals in the fullest cell
_SLOTS_TAKEN = 1  # how much of `members` has been given out to blocks

_SLOTS_PER_ROW = 8  # leaves room for blocks to move as they grow


class CellList(NamedTuple):
    """The individuals in each cell, stored side by side so that one can be picked at random.

    Each cell owns a block of slots in `members`. Cell c holds members[start : start + size],
    where (start, size, capacity) is blocks[c]. Cells are numbered row by row.
    """

    blocks: Integers
    members: Integers
    slot_of: Integers  # each individual's index in `members`
    size_counts: Integers  # how many cells have each size, which keeps LARGEST_SIZE up to date
    state: NDArray[np.int64]


@inlined
def find_cell(rows: Rows, individual: int, cells: int) -> tuple[int, int]:
    """Return the column and row of an individual's cell, in a grid of `cells` along an edge."""
    column = (rows[individual, X] * cells) >> 32
    row = (rows[individual, Y] * cells) >> 32
    return column, row


@inlined
def _grown_capacity(size: int) -> int:
    return 2 * size + 2


@inlined
def has_room(cell_list: CellList) -> bool:
    """Return whether one more individual can be inserted, whichever cell it falls in."""
    needed = _grown_capacity(cell_list.state[LARGEST_SIZE])
    return bool(cell_list.state[_SLOTS_TAKEN] + needed <= len(cell_list.members))


@inlined
def insert(cell_list: CellList, rows: Rows, individual: int, cells: int) -> None:
    """Add an individual that is already in `rows` to its cell."""
    blocks = cell_list.blocks
    members = cell_list.members
    column, row = find_cell(rows, individual, cells)
    cell = row * cells + column
    size = blocks[cell, SIZE]
    if size == blocks[cell, _CAPACITY]:
        # A full block moves to the end of `members`, with twice the room.
        old_start = blocks[cell, START]
        blocks[cell, START] = cell_list.state[_SLOTS_TAKEN]
        blocks[cell, _CAPACITY] = _grown_capacity(size)
        cell_list.state[_SLOTS_TAKEN] += _grown_capacity(size)
        for index in range(size):
            member = members[old_start + index]
            new_slot = blocks[cell, START] + index
            members[new_slot] = member
            cell_list.slot_of[member] = new_slot
    slot = blocks[cell, START] + size
    members[slot] = individual
    cell_list.slot_of[individual] = slot
    blocks[cell, SIZE] += 1
    cell_list.size_counts[size] -= 1
    cell_list.size_counts[size + 1] += 1
    cell_list.state[LARGEST_SIZE] = max(cell_list.state[LARGEST_SIZE], size + 1)


@inlined
def remove(cell_list: CellList, rows: Rows, individual: int, last: int, cells: int) -> None:
    """Remove an individual from its cell and from `rows`. The one in row `last` takes its row."""
    slot_of = cell_list.slot_of
    column, row = find_cell(rows, individual, cells)
    cell = row * cells + column
    size = cell_list.blocks[cell, SIZE]

    # The cell's last member fills the gap in the block.
    cell_list.blocks[cell, SIZE] -= 1
    last_member = cell_list.members[cell_list.blocks[cell, START] + size - 1]
    freed_slot = slot_of[individual]
    cell_list.members[freed_slot] = last_member
    slot_of[last_member] = freed_slot

    cell_list.size_counts[size] -= 1
    cell_list.size_counts[size - 1] += 1
    if cell_list.size_counts[cell_list.state[LARGEST_SIZE]] == 0:
        cell_list.state[LARGEST_SIZE] -= 1

    if individual != last:
        copy_row(rows, last, individual)
        slot = slot_of[last]
        cell_list.members[slot] = individual
        slot_of[individual] = slot


@kernel
def build_cell_list(rows: Rows, count: int, cells: int) -> CellList:
    """Return a cell list of the first `count` rows, with room for as many as `rows` has."""
    blocks = np.zeros((cells * cells, 3), dtype=np.int32)
    for individual in range(count):
        column, row = find_cell(rows, individual, cells)
        blocks[row * cells + column, _CAPACITY] += 1
    slots_taken = 0
    for cell in range(len(blocks)):
        blocks[cell, START] = slots_taken
        slots_taken += blocks[cell, _CAPACITY]

    members = np.empty(_SLOTS_PER_ROW * len(rows), dtype=np.int32)
    slot_of = np.empty(len(rows), dtype=np.int32)
    size_counts = np.zeros(len(rows) + 1, dtype=np.int32)
    size_counts[0] = len(blocks)
    state = np.zeros(2, dtype=np.int64)
    state[_SLOTS_TAKEN] = slots_taken
    cell_list = CellList(blocks, members, slot_of, size_counts, state)
    for individual in range(count):
        insert(cell_list, rows, individual, cells)
    return cell_list
