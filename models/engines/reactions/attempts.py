"""The fast kernel: random sites try meetings, and a table says what comes of each.

Attempts are drawn a batch at a time in vector code. The loop that carries them out is then
two loads, a table lookup and two stores, with no branch that depends on the lattice.
"""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array, Grid
from quadrat.models.engines.reactions.table import LEVEL_BITS, LEVELS, UNDECIDED, Table, outcome_at
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.randomness import (
    LANES,
    RandomState,
    next_exponential,
    next_gamma,
    next_uniform,
    next_word,
    read_lanes,
    sfc64_step,
    write_lanes,
)
from quadrat.models.numerics.simd import bitmask, reinterpret, store, where

BATCH = 1024
_COORDINATE_BITS = 20  # times a size of up to 4096 still fits in 32
_FRACTION = (1 << _COORDINATE_BITS) - 1

Batch = NDArray[np.uint32]  # the sites, then their partners, then the levels


def new_batch() -> Batch:
    return np.zeros(3 * BATCH, dtype=np.uint32)


@kernel
def _draw_batch(batch: Batch, size: int, lanes: RandomState) -> None:
    state = read_lanes(lanes)
    uneven = (1 << _COORDINATE_BITS) % size
    filled = 0
    while filled < BATCH:
        words, state = sfc64_step(state)
        first = reinterpret(words, 32)
        words, state = sfc64_step(state)
        row, column = (first & _FRACTION) * size, (reinterpret(words, 32) & _FRACTION) * size
        # Lemire's rejection, so that every site is exactly as likely as any other.
        if bitmask(((row & _FRACTION) < uneven) | ((column & _FRACTION) < uneven)):
            continue
        row, column = row >> _COORDINATE_BITS, column >> _COORDINATE_BITS
        vertical = (first & (1 << _COORDINATE_BITS)) > 0
        backward = (first & (2 << _COORDINATE_BITS)) > 0
        moved = where(vertical, row, column) + where(backward, np.uint32(size - 1), np.uint32(1))
        moved = where(moved >= size, moved - size, moved)
        partner = where(vertical, moved, row) * size + where(vertical, column, moved)
        store(batch, filled, row * size + column)
        store(batch, BATCH + filled, partner)
        store(batch, 2 * BATCH + filled, first >> (32 - LEVEL_BITS))
        filled += 2 * LANES
    write_lanes(lanes, state)


@kernel
def _carry_out(
    cells: Grid, table: Table, batch: Batch, start: int, stop: int, stream: RandomState
) -> int:
    """Returns how many of the attempts picked a site that was not in state 0."""
    outcomes, occupied = table.outcomes, 0
    # Unsigned indices spare Numba's test for a negative one.
    for index in range(np.uint64(start), np.uint64(stop)):
        site, partner = batch[index], batch[index + np.uint64(BATCH)]
        level = batch[index + np.uint64(2 * BATCH)]
        pair = np.uint64(cells[site]) * np.uint64(8) + cells[partner]
        occupied += pair >= np.uint64(8)
        outcome = outcomes[pair * np.uint64(LEVELS) + level]
        if outcome == UNDECIDED:
            exact = table.ceiling * (level + next_uniform(stream)) / LEVELS
            outcome = np.uint8(outcome_at(table.thresholds, int(pair), exact))
        cells[site], cells[partner] = outcome >> 3, outcome & 7
    return occupied


@kernel
def run_picks(
    cells: Grid,
    size: int,
    table: Table,
    batch: Batch,
    used: int,
    picks: int,
    batches: int,
    lanes: RandomState,
    stream: RandomState,
) -> tuple[int, int]:
    """Pick occupied sites `picks` times, or until `batches` more batches are spent.

    Returns the picks made, and how much of the present batch is used.
    """
    made = 0
    while made < picks and (used < BATCH or batches > 0):
        if used == BATCH:
            _draw_batch(batch, size, lanes)
            used, batches = 0, batches - 1
        stop = min(BATCH, used + picks - made)
        made += _carry_out(cells, table, batch, used, stop, stream)
        used = stop
    return made, used


@kernel
def _attempts_within(key: RandomState, share: float) -> int:
    """How many of a batch's attempts fall in the first `share` of its duration.

    Their times come from the batch's own generator, and only if someone looks. So every look
    sees the same Poisson process, and none disturbs the run.
    """
    own, arrivals, total = key.copy(), np.empty(BATCH), 0.0
    for index in range(BATCH):
        total += next_exponential(own)
        arrivals[index] = total
    return int(np.searchsorted(arrivals, share * total))


@kernel
def run_timed(
    cells: Grid,
    size: int,
    table: Table,
    batch: Batch,
    used: int,
    span: Array,
    until: float,
    batches: int,
    key: RandomState,
    lanes: RandomState,
    stream: RandomState,
) -> tuple[int, int]:
    """Run in continuous time to `until`, or until `batches` more batches are spent.

    `span` holds the times at which the present batch began and ends. Returns the batches left
    to spend, and how much of the present one is used.
    """
    while True:
        if used < BATCH:
            stop = BATCH
            if until < span[1]:
                stop = max(used, _attempts_within(key, (until - span[0]) / (span[1] - span[0])))
            _carry_out(cells, table, batch, used, stop, stream)
            used = stop
        if used < BATCH or batches == 0:
            return batches, used
        _draw_batch(batch, size, lanes)
        for part in range(4):
            key[part] = next_word(stream)
        span[0] = span[1]
        span[1] += next_gamma(stream, BATCH) / (table.ceiling * size * size)
        used, batches = 0, batches - 1
