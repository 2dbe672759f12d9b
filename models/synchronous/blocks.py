"""Count the live cells in the square block around every cell.

Cells and counts are flat, row after row, with SLACK elements after the last row so that
vectors may overrun it. The slack holds zeros between calls.
"""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.compilation import kernel
from quadrat.models.simd import convert, load, store

MAXIMUM_RADIUS = 10
GLOBAL = 0  # the radius that stands for the whole grid inside kernels
WIDTH = 32  # cells in one vector
SLACK = 2 * WIDTH

Bytes = NDArray[np.uint8]
Counts = NDArray[np.uint16]


def kernel_radius(radius: int | str) -> int:
    """The `radius` parameter as kernels take it."""
    return GLOBAL if radius == "global" else int(radius)


@kernel
def count_blocks(cells: Bytes, size: int, radius: int, torus: bool, counts: Counts) -> None:
    """Fill `counts` from the 0/1 `cells`. A block includes its centre.

    Each row is summed along itself. A running total of the last 2·radius + 1 such sums then
    gives the blocks, so the radius costs one byte addition per unit and no more.
    """
    span, stride = 2 * radius + 1, size + SLACK
    lines = np.zeros(2 * stride, dtype=np.uint8)  # two rows, with margins
    recent = np.zeros(span * stride, dtype=np.uint8)
    totals = np.zeros(stride, dtype=np.uint16)
    slot = 0
    # A row is copied one turn before it is read: reading fresh stores at an offset stalls.
    for row in range(-radius, size + radius + 1):
        line = (row & 1) * stride
        if 0 <= row < size or torus:
            source = (row + size if row < 0 else row - size if row >= size else row) * size
            for column in range(0, size, WIDTH):
                store(lines, line + radius + column, load(cells, source + column, WIDTH))
            if torus:
                store(lines, line + radius + size, load(cells, source, 16))
                for offset in range(radius):
                    lines[line + offset] = cells[source + size - radius + offset]
            else:
                store(lines, line + radius + size, load(cells, size * size, WIDTH))
        else:
            lines[line : line + stride] = 0
        line = stride - line
        target = max(row - 1 - radius, 0) * size
        for column in range(0, size, WIDTH):
            along = load(lines, line + column, WIDTH)
            for offset in range(line + column + 1, line + column + span, 2):
                along += load(lines, offset, WIDTH) + load(lines, offset + 1, WIDTH)
            leaving = load(recent, slot * stride + column, WIDTH)
            store(recent, slot * stride + column, along)
            total = load(totals, column, WIDTH) + convert(along, 16) - convert(leaving, 16)
            store(totals, column, total)
            store(counts, target + column, total)
        slot = 0 if slot + 1 == span else slot + 1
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
