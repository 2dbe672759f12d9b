"""Individuals as rows of (x, y, ancestor), and the offsets at which their offspring land.

Coordinates are 32-bit integers in units of 2⁻³² of the torus's side, so that they wrap around the
torus by overflowing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.randomness import RandomState, next_uniform
from quadrat.models.numerics.ziggurat import fill_normals

SIDE = 2.0**32  # of the torus, in integer coordinates
BATCH_SIZE = 512  # random numbers that are drawn ahead at a time

# Of shape (capacity, ROW_LENGTH). The living come first, and the other rows are room to grow.
Rows = NDArray[np.uint32]
X = 0
Y = 1
ANCESTOR = 2  # the number of the founder that the individual descends from
ROW_LENGTH = 3


class OffspringSampler(NamedTuple):
    """A world's random streams, and a batch of dispersal offsets drawn ahead from them."""

    lanes: RandomState  # for drawing batches
    stream: RandomState  # for drawing single numbers
    dispersal: float  # the standard deviation of an offset along each axis, on the unit torus
    disc: bool  # whether offsets are uniform in a disc, rather than Gaussian
    offsets: Array  # x and y in turn, in standard deviations
    next_offset: NDArray[np.int64]  # one element: the index of the first unused offset


@kernel
def refill_offsets(sampler: OffspringSampler) -> None:
    """Replace the sampler's offsets with a new batch."""
    offsets = sampler.offsets
    if sampler.disc:
        # A disc of radius 2 has unit variance along each axis. A point of the surrounding square
        # that falls outside it is overwritten by the next.
        filled = 0
        while filled < len(offsets):
            x = 4 * next_uniform(sampler.stream) - 2
            y = 4 * next_uniform(sampler.stream) - 2
            offsets[filled] = x
            offsets[filled + 1] = y
            inside = x * x + y * y < 4
            filled += 2 * inside
    else:
        fill_normals(sampler.lanes, sampler.stream, offsets)
    sampler.next_offset[0] = 0


@inlined
def give_birth(rows: Rows, parent: int, child: int, sampler: OffspringSampler) -> None:
    """Write an offspring of the individual in row `parent` into row `child`."""
    if sampler.next_offset[0] == len(sampler.offsets):
        refill_offsets(sampler)
    for axis in range(2):
        offset = sampler.offsets[sampler.next_offset[0] + axis] * (sampler.dispersal * SIDE)
        rows[child, axis] = np.uint32(rows[parent, axis] + np.int64(offset))
    rows[child, ANCESTOR] = rows[parent, ANCESTOR]
    sampler.next_offset[0] += 2


@inlined
def copy_row(rows: Rows, source: int, target: int) -> None:
    for column in range(ROW_LENGTH):
        rows[target, column] = rows[source, column]
