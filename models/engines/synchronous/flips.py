"""Flip each cell with a probability proportional to a count of its neighbours.

Sixteen random bits settle nearly every cell in vector code. A cell whose bits fall too close
to its probability to tell is settled with 53 more, so no probability is rounded.
"""

import numpy as np

from quadrat.models.engines.synchronous.blocks import SLACK, WIDTH, Bytes, Counts
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.randomness import (
    RandomState,
    next_uniform,
    read_lanes,
    sfc64_step,
    write_lanes,
)
from quadrat.models.numerics.simd import bitmask, convert, count_ones, load, store, where

_LEVELS = 65536
_BATCH = 64 * WIDTH  # cells


@kernel
def _fixed_point(slope: float) -> tuple[np.uint16, np.uint16]:
    """`slope` in 65536ths, rounded down, and the largest count whose product with it fits."""
    scaled = int(min(slope * _LEVELS, _LEVELS - 1))
    return np.uint16(scaled), np.uint16((_LEVELS - 1) // max(scaled, 1))


@kernel
def flip_cells(
    cells: Bytes,
    birth_counts: Counts,
    death_counts: Counts,
    birth_slope: float,
    death_slope: float,
    lanes: RandomState,
    stream: RandomState,
) -> int:
    """Update the 0/1 `cells` in place and return how many are alive.

    An empty cell is born with probability min(1, birth_slope·birth_counts), and a live one
    dies with probability min(1, death_slope·death_counts).
    """
    birth_scaled, birth_limit = _fixed_point(birth_slope)
    death_scaled, death_limit = _fixed_point(death_slope)
    noises = np.empty(_BATCH, dtype=np.uint16)
    doubts = np.empty((_BATCH // WIDTH, 2), dtype=np.int64)  # a vector's start, and its lanes
    alive, area = 0, cells.size - SLACK
    # Drawing, flipping and settling are three loops, so that each fits the registers.
    for first in range(0, area, _BATCH):
        length, doubtful = min(_BATCH, area - first), 0
        state = read_lanes(lanes)
        for offset in range(0, length, WIDTH):
            words, state = sfc64_step(state)
            store(noises, offset, words)
        write_lanes(lanes, state)
        for offset in range(0, length, WIDTH):
            start, noise = first + offset, load(noises, offset, WIDTH)
            empty = load(cells, start, WIDTH) == 0
            count = where(empty, load(birth_counts, start, WIDTH), load(death_counts, start, WIDTH))
            floor = count * where(empty, birth_scaled, death_scaled)
            stays = (where(empty, birth_limit, death_limit) >= count) & (noise >= floor)
            after = empty ^ stays
            store(cells, start, convert(after, 8))
            alive += count_ones(bitmask(after))
            # The true threshold lies in [floor, floor + count).
            unsettled = bitmask(stays & (noise - floor < count))
            if unsettled:
                doubts[doubtful, 0], doubts[doubtful, 1] = start, unsettled
                doubtful += 1
        for doubt in range(doubtful):
            start, unsettled = doubts[doubt, 0], doubts[doubt, 1]
            while unsettled:
                index = start + count_ones(~unsettled & (unsettled - 1))
                unsettled &= unsettled - 1
                chance = birth_slope * birth_counts[index]
                if cells[index]:
                    chance = death_slope * death_counts[index]
                if noises[index - first] + next_uniform(stream) < chance * _LEVELS:
                    alive += -1 if cells[index] else 1
                    cells[index] ^= 1
    return alive
