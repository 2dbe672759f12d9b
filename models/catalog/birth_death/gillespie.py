"""Gillespie's algorithm without crowding, in which every individual has the same rates.

Indices are cast to np.uint64 so that Numba leaves out its handling of negative indices.
"""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death.population import (
    ANCESTOR,
    BATCH_SIZE,
    ROW_LENGTH,
    SIDE,
    OffspringSampler,
    Rows,
    X,
    Y,
    refill_offsets,
)
from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.simd import prefetch
from quadrat.models.numerics.ziggurat import fill_exponentials, fill_words

_PREFETCH_LEAD = 12  # events between prefetching an individual and needing it
_LOW_63_BITS = 2**63 - 1
_PICK_BITS = 40  # few enough that their product with the count fits in 63 bits
_PICK_MASK = (1 << _PICK_BITS) - 1


@inlined
def _pick_individual(word: int, count: int) -> int:
    """Turn a random word into a whole number from 0 to count − 1."""
    return ((word & _PICK_MASK) * count) >> _PICK_BITS


@kernel
def run_gillespie(
    rows: Rows,
    count: int,
    birth: float,
    death: float,
    time: float,
    until: float,
    most_events: int,
    waits: Array,
    words: NDArray[np.int64],
    used: int,
    sampler: OffspringSampler,
) -> tuple[int, float, int, bool]:
    """Run the `count` individuals in `rows` from the last event, at `time`, toward `until`.

    It stops early after `most_events` events. `rows` must have room for a birth at each of them.

    Random numbers are drawn ahead for BATCH_SIZE events, of which `used` have happened. Event i
    takes the exponential number waits[i] for its time, words[i] to choose between birth and death,
    and words[BATCH_SIZE + i] to pick the individual.

    Returns the new count, the time of the last event, the new `used`, and whether the next event
    lies beyond `until`.
    """
    flat = rows.reshape(-1)
    offsets = sampler.offsets
    next_offset = sampler.next_offset[0]
    offset_scale = sampler.dispersal * SIDE
    birth_threshold = birth / (birth + death) * 2.0**63
    arrived = False
    for _ in range(most_events):
        if used == BATCH_SIZE:
            fill_exponentials(sampler.lanes, sampler.stream, waits)
            fill_words(sampler.lanes, words)
            used = 0
        if next_offset == len(offsets):
            refill_offsets(sampler)
            next_offset = 0

        event = np.uint64(used)
        next_time = time + waits[event] / ((birth + death) * count)
        if not next_time <= until:  # written so that a NaN stops it too
            arrived = True
            break

        born = int((words[event] & _LOW_63_BITS) < birth_threshold)  # 1 for a birth, 0 for a death
        chosen = _pick_individual(words[event + np.uint64(BATCH_SIZE)], count)
        if used + _PREFETCH_LEAD < BATCH_SIZE:
            # The count will have changed a little by then, but the row will be close enough.
            later_word = words[event + np.uint64(BATCH_SIZE + _PREFETCH_LEAD)]
            prefetch(flat, ROW_LENGTH * _pick_individual(later_word, count))

        # A birth copies row `chosen` to row `count`, with a shift. A death copies row count − 1
        # over row `chosen`. Multiplying by `born` lets one copy serve both, and avoids a branch
        # that the processor could not predict.
        source = np.uint64(ROW_LENGTH * (count - 1 + born * (chosen - count + 1)))
        target = np.uint64(ROW_LENGTH * (chosen + born * (count - chosen)))
        for axis in (np.uint64(X), np.uint64(Y)):
            shift = np.int64(offsets[np.uint64(next_offset) + axis] * offset_scale) * born
            flat[target + axis] = np.uint32(flat[source + axis] + shift)
        flat[target + np.uint64(ANCESTOR)] = flat[source + np.uint64(ANCESTOR)]

        count = count + 2 * born - 1
        next_offset += 2 * born
        used += 1
        time = next_time
    sampler.next_offset[0] = next_offset
    return count, time, used, arrived
