"""Flip each cell with a probability proportional to a count of its neighbours.

Sixteen random bits settle nearly every cell in vector code. A cell whose bits fall too close
to its probability to tell is settled with 53 more, so no probability is rounded.
"""

import numpy as np

from quadrat.models.compilation import kernel
from quadrat.models.randomness import Stream, draw, next_uniform, read_lanes, write_lanes
from quadrat.models.simd import bitmask, convert, count_ones, load, reinterpret, store, where
from quadrat.models.synchronous.blocks import SLACK, WIDTH, Bytes, Counts

_LEVELS = 65536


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
    lanes: Stream,
    stream: Stream,
) -> int:
    """Update the 0/1 `cells` in place and return how many are alive.

    An empty cell is born with probability min(1, birth_slope·birth_counts), and a live one
    dies with probability min(1, death_slope·death_counts).
    """
    birth_scaled, birth_limit = _fixed_point(birth_slope)
    death_scaled, death_limit = _fixed_point(death_slope)
    held_noise = np.empty(WIDTH, dtype=np.uint16)
    state = read_lanes(lanes)
    alive = 0
    for start in range(0, cells.size - SLACK, WIDTH):
        words, state = draw(state)
        noise = reinterpret(words, 16)
        live = load(cells, start, WIDTH) > 0
        count = where(live, load(death_counts, start, WIDTH), load(birth_counts, start, WIDTH))
        floor = count * where(live, death_scaled, birth_scaled)
        possible = where(live, death_limit, birth_limit) >= count
        stays = possible & (noise >= floor)
        after = live ^ stays ^ 1
        store(cells, start, convert(after, 8))
        alive += count_ones(bitmask(after))
        # The true threshold lies in [floor, floor + count).
        unsettled = bitmask(stays & (noise - floor < count))
        if unsettled:
            store(held_noise, 0, noise)
            while unsettled:
                lane = count_ones(~unsettled & (unsettled - 1))
                unsettled &= unsettled - 1
                index = start + lane
                chance = birth_slope * birth_counts[index]
                if cells[index]:
                    chance = death_slope * death_counts[index]
                if held_noise[lane] + next_uniform(stream) < chance * _LEVELS:
                    alive += -1 if cells[index] else 1
                    cells[index] ^= 1
    write_lanes(lanes, state)
    return alive
