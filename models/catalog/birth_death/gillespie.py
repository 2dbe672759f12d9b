"""Gillespie's algorithm without crowding, in which every individual has the same rates."""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death.population import (
    POOL,
    UNIT,
    OffspringSampler,
    Rows,
    refill_offsets,
)
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.simd import prefetch
from quadrat.models.numerics.ziggurat import fill_exponentials, fill_words

_AHEAD = 12  # events between fetching an individual and needing it


@kernel
def run_gillespie(
    rows: Rows,
    count: int,
    birth: float,
    death: float,
    time: float,
    until: float,
    events: int,
    waits: Array,
    words: NDArray[np.int64],
    used: int,
    sampler: OffspringSampler,
) -> tuple[int, float, int, bool]:
    """Run to `until`, or for `events` events, for each of which `rows` has room.

    `waits` and `words` are drawn ahead, and `used` of them are spent. Returns the count, the time
    of the last event, the new `used`, and whether the next event lies beyond `until`.
    """
    flat, offsets, offset = rows.reshape(-1), sampler.offsets, sampler.used[0]
    share, scale = birth / (birth + death) * 2.0**63, sampler.dispersal * UNIT
    arrived = False
    for _ in range(events):
        if used == POOL:
            fill_exponentials(sampler.lanes, sampler.stream, waits)
            fill_words(sampler.lanes, words)
            used = 0
        if offset == len(offsets):
            refill_offsets(sampler)
            offset = 0
        at = np.uint64(used)
        following = time + waits[at] / ((birth + death) * count)
        if not following <= until:
            arrived = True
            break
        # A birth copies the parent to the end, and a death copies the end over the dead. So one
        # copy serves both, and no branch hangs on the toss of a coin.
        born = int((words[at] & (2**63 - 1)) < share)
        chosen = ((words[at + np.uint64(POOL)] & (2**40 - 1)) * count) >> 40
        if used + _AHEAD < POOL:  # the count will have changed a little by then, which is no matter
            prefetch(
                flat, 3 * (((words[at + np.uint64(POOL + _AHEAD)] & (2**40 - 1)) * count) >> 40)
            )
        source = np.uint64(3 * (count - 1 + born * (chosen - count + 1)))
        target = np.uint64(3 * (chosen + born * (count - chosen)))
        for axis in (np.uint64(0), np.uint64(1)):
            shift = np.int64(offsets[np.uint64(offset) + axis] * scale) * born
            flat[target + axis] = np.uint32(flat[source + axis] + shift)
        flat[target + np.uint64(2)] = flat[source + np.uint64(2)]
        count, offset, used, time = count + 2 * born - 1, offset + 2 * born, used + 1, following
    sampler.used[0] = offset
    return count, time, used, arrived
