"""Count the live cells in the square block around every cell.

Cells and counts are flat, row after row, with SLACK elements after the last row so that
vectors may overrun it. The slack holds zeros between calls.

A block is summed in two stages. A *column sum* counts the live cells within `radius` rows of a
cell, in its own column. A block's count is the total of the column sums within `radius` columns.
The column sums of one row make a *line* in a scratch array, with a margin at either end.
"""

import numpy as np
from numpy.typing import NDArray

from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.simd import convert, load, store

MAXIMUM_RADIUS = 10
GLOBAL = 0  # the radius that stands for the whole grid inside kernels
WIDTH = 32  # cells in one vector
SLACK = 2 * WIDTH

_BAND = 16  # rows that go through each stage together
_MARGIN = 16  # cells beyond each end of a line; more than any radius
_FIRST_LINE = WIDTH  # where it starts in the scratch array, which leaves room for its margin
_BYTE_RADIUS = 7  # the largest whose whole count fits a byte

Bytes = NDArray[np.uint8]
Counts = NDArray[np.uint16]


def kernel_radius(radius: int | str) -> int:
    """Return the `radius` parameter as kernels take it."""
    return GLOBAL if radius == "global" else int(radius)


@inlined
def _locate_row(row: int, size: int, torus: bool) -> tuple[int, int]:
    """Return where a row starts, after wrapping, and a mask: 0 if it is off an island, else 1."""
    if row < 0:
        wrapped = row + size
    elif row >= size:
        wrapped = row - size
    else:
        wrapped = row
    mask = 1 if torus or wrapped == row else 0
    return wrapped * size, mask


@inlined
def _start_column_sums(
    cells: Bytes, size: int, radius: int, torus: bool, sums: Bytes, line: int
) -> None:
    """Add the column sums of row −1 to the zeros at `line`."""
    for row in range(-radius - 1, radius):
        start, mask = _locate_row(row, size, torus)
        for column in range(0, size, WIDTH):
            entering = load(cells, start + column, WIDTH) & mask
            store(sums, line + column, load(sums, line + column, WIDTH) + entering)


@inlined
def _slide_column_sums(
    cells: Bytes,
    size: int,
    radius: int,
    torus: bool,
    row: int,
    sums: Bytes,
    line_above: int,
    line: int,
) -> None:
    """Write the column sums of `row` at `line`, from those of the row above it."""
    entering_start, entering_mask = _locate_row(row + radius, size, torus)
    leaving_start, leaving_mask = _locate_row(row - radius - 1, size, torus)
    for column in range(0, size, WIDTH):
        above = load(sums, line_above + column, WIDTH)
        entering = load(cells, entering_start + column, WIDTH) & entering_mask
        leaving = load(cells, leaving_start + column, WIDTH) & leaving_mask
        store(sums, line + column, above + entering - leaving)


@inlined
def _fill_margins(sums: Bytes, line: int, size: int, torus: bool) -> None:
    """Extend a line at both ends: with its other end on a torus, and with zeros on an island."""
    mask = 0xFF * torus
    head = load(sums, line, _MARGIN)
    tail = load(sums, line + size - _MARGIN, _MARGIN)
    store(sums, line + size, head & mask)
    store(sums, line - _MARGIN, tail & mask)


@inlined
def _sum_along_line(
    sums: Bytes, line: int, size: int, radius: int, counts: Counts, row_start: int
) -> None:
    """Write one row of `counts`, from its column sums at `line`."""
    for column in range(0, size, WIDTH):
        centre = line + column
        # Each half of a block fits a byte at any radius. The left one includes the centre.
        left = load(sums, centre, WIDTH)
        right = load(sums, centre + 1, WIDTH)
        left += load(sums, centre - 1, WIDTH)
        for offset in range(2, radius + 1):
            left += load(sums, centre - offset, WIDTH)
            right += load(sums, centre + offset, WIDTH)
        if radius <= _BYTE_RADIUS:
            store(counts, row_start + column, convert(left + right, 16))
        else:
            store(counts, row_start + column, convert(left, 16) + convert(right, 16))


@kernel
def count_blocks(cells: Bytes, size: int, radius: int, torus: bool, counts: Counts) -> None:
    """Fill `counts` with the number of ones in each block of the 0/1 `cells`, centre included.

    Running sums down the columns cost the same at any radius. Summing those along a row costs
    one byte addition for each cell of the block's width.
    """
    stride = (size + 2 * SLACK) // WIDTH * WIDTH  # from one line to the next
    sums = np.zeros((_BAND + 1) * stride, dtype=np.uint8)
    line_above = _FIRST_LINE + (_BAND - 1) * stride
    _start_column_sums(cells, size, radius, torus, sums, line_above)
    # A band of rows goes through each stage together: reading fresh stores at an offset stalls.
    for first_row in range(0, size, _BAND):
        row_count = min(_BAND, size - first_row)
        lines = range(_FIRST_LINE, _FIRST_LINE + row_count * stride, stride)
        for index, line in enumerate(lines):
            row = first_row + index
            _slide_column_sums(cells, size, radius, torus, row, sums, line_above, line)
            line_above = line
        for line in lines:
            _fill_margins(sums, line, size, torus)
        for index, line in enumerate(lines):
            row_start = (first_row + index) * size
            if radius == 1:  # the usual case, compiled without the inner loop
                _sum_along_line(sums, line, size, 1, counts, row_start)
            else:
                _sum_along_line(sums, line, size, radius, counts, row_start)
    counts[size * size :] = 0


@kernel
def fill_counts(
    cells: Bytes, alive: int, size: int, radius: int, torus: bool, counts: Counts
) -> float:
    """Fill `counts` at any radius, and return the live fraction that one count stands for.

    A cell's count times that number is the live fraction of its block. At the GLOBAL radius every
    count is 1, and the number is the whole grid's density, of which `alive` is the numerator.
    """
    if radius == GLOBAL:
        counts[: size * size] = 1
        return alive / (size * size)
    count_blocks(cells, size, radius, torus, counts)
    return 1.0 / (2 * radius + 1) ** 2
