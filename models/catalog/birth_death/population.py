"""Individuals as rows of (x, y, ancestor), and the offsets at which their offspring land.

Coordinates are whole numbers of 2⁻³², so that they wrap around the torus by overflowing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.randomness import RandomState, next_uniform
from quadrat.models.numerics.ziggurat import fill_normals

UNIT = 2.0**32
POOL = 512

Rows = NDArray[np.uint32]


class OffspringSampler(NamedTuple):
    """A world's random streams, and offsets drawn ahead from them."""

    lanes: RandomState
    stream: RandomState
    dispersal: float
    disc: bool
    offsets: Array  # x and y in turn, in standard deviations
    used: NDArray[np.int64]  # of the offsets


@kernel
def refill_offsets(sampler: OffspringSampler) -> None:
    offsets, filled = sampler.offsets, 0
    if not sampler.disc:
        fill_normals(sampler.lanes, sampler.stream, offsets)
    while sampler.disc and filled < len(offsets):
        offsets[filled] = x = 4 * next_uniform(sampler.stream) - 2
        offsets[filled + 1] = y = 4 * next_uniform(sampler.stream) - 2
        filled += 2 * (x * x + y * y < 4)
    sampler.used[0] = 0


@inlined
def give_birth(rows: Rows, parent: int, child: int, sampler: OffspringSampler) -> None:
    if sampler.used[0] == len(sampler.offsets):
        refill_offsets(sampler)
    for axis in range(2):
        offset = sampler.offsets[sampler.used[0] + axis] * (sampler.dispersal * UNIT)
        rows[child, axis] = np.uint32(rows[parent, axis] + np.int64(offset))
    rows[child, 2] = rows[parent, 2]
    sampler.used[0] += 2


@inlined
def copy_row(rows: Rows, source: int, target: int) -> None:
    for column in range(3):
        rows[target, column] = rows[source, column]
