"""Count the live cells in the square block around every cell.

Cells and counts are flat, row after row, with SLACK elements after the last row so that
vectors may overrun it. The slack holds zeros between calls.
"""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.simd import convert, load, store

MAXIMUM_RADIUS = 10
GLOBAL = 0  # the radius that stands for the whole grid inside kernels
WIDTH = 32  # cells in one vector
SLACK = 2 * WIDTH

_BAND = 16  # rows
_MARGIN = 16  # cells beyond each end of a row; more than any radius
_BYTE_RADIUS = 7  # the largest whose whole count fits a byte

Bytes = NDArray[np.uint8]
Counts = NDArray[np.uint16]


def kernel_radius(radius: int | str) -> int:
    """The `radius` parameter as kernels take it."""
    return GLOBAL if radius == "global" else int(radius)


@inlined
def _row_start(row: int, size: int, torus: bool) -> tuple[int, int]:
    """Where a row starts, and its weight: 0 if it lies off an island."""
    wrapped = row + size if row < 0 else row - size if row >= size else row
    return wrapped * size, 1 if torus or wrapped == row else 0


@inlined
def _sum_along(sums: Bytes, line: int, size: int, radius: int, counts: Counts, target: int) -> None:
    for column in range(0, size, WIDTH):
        centre = line + column
        left, right = load(sums, centre, WIDTH), load(sums, centre + 1, WIDTH)
        left += load(sums, centre - 1, WIDTH)
        for offset in range(2, radius + 1):
            left += load(sums, centre - offset, WIDTH)
            right += load(sums, centre + offset, WIDTH)
        if radius <= _BYTE_RADIUS:
            store(counts, target + column, convert(left + right, 16))
        else:
            store(counts, target + column, convert(left, 16) + convert(right, 16))


@kernel
def count_blocks(cells: Bytes, size: int, radius: int, torus: bool, counts: Counts) -> None:
    """Fill `counts` from the 0/1 `cells`. A block includes its centre.

    Running sums down the columns cost the same at any radius. Summing those along a row costs
    one byte addition for each cell of the block's width.
    """
    stride = (size + 2 * SLACK) // WIDTH * WIDTH
    sums = np.zeros((_BAND + 1) * stride, dtype=np.uint8)  # rows with margins
    last = WIDTH + (_BAND - 1) * stride
    for row in range(-radius - 1, radius):
        start, weight = _row_start(row, size, torus)
        for column in range(0, size, WIDTH):
            entering = load(cells, start + column, WIDTH) & weight
            store(sums, last + column, load(sums, last + column, WIDTH) + entering)
    # A band of rows goes through each stage together: reading fresh stores at an offset stalls.
    for first in range(0, size, _BAND):
        lines = range(WIDTH, WIDTH + min(_BAND, size - first) * stride, stride)
        for index, line in enumerate(lines):
            enters, gain = _row_start(first + index + radius, size, torus)
            leaves, loss = _row_start(first + index - radius - 1, size, torus)
            for column in range(0, size, WIDTH):
                total = load(sums, last + column, WIDTH) + (
                    load(cells, enters + column, WIDTH) & gain
                )
                store(sums, line + column, total - (load(cells, leaves + column, WIDTH) & loss))
            last = line
        for line in lines:
            head, tail = load(sums, line, _MARGIN), load(sums, line + size - _MARGIN, _MARGIN)
            store(sums, line + size, head & (255 * torus))
            store(sums, line - _MARGIN, tail & (255 * torus))
        for index, line in enumerate(lines):
            if radius == 1:  # the usual case, compiled without the inner loop
                _sum_along(sums, line, size, 1, counts, (first + index) * size)
            else:
                _sum_along(sums, line, size, radius, counts, (first + index) * size)
    counts[size * size :] = 0


@kernel
def fill_counts(
    cells: Bytes, alive: int, size: int, radius: int, torus: bool, counts: Counts
) -> float:
    """Fill `counts` at any radius, and return the live fraction that one count stands for."""
    if radius == GLOBAL:
        counts[: size * size] = 1
        return alive / (size * size)
    count_blocks(cells, size, radius, torus, counts)
    return 1.0 / (2 * radius + 1) ** 2
