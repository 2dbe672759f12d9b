"""Small dense linear algebra for kernels. Numba's own takes far longer to compile and to call."""

import numpy as np

from quadrat.models.base.types import Array, Indices
from quadrat.models.numerics.compilation import kernel

_ROUNDING_ERROR = 1e-9  # in a conserved total's weights, which are simple fractions


@kernel
def factorise(matrix: Array) -> Indices:
    """Overwrite `matrix` with its LU factors, and return the order of its rows in them.

    Pivots are chosen relative to the size of each row, since rows differ by many powers of ten.
    A singular matrix gives solutions that are not finite.
    """
    size = len(matrix)
    order = np.empty(size, dtype=np.intp)
    row_sizes = np.zeros(size)
    for row in range(size):
        order[row] = row
        for column in range(size):
            row_sizes[row] = max(row_sizes[row], abs(matrix[row, column]))
    for step in range(size):
        best = step
        for row in range(step + 1, size):
            candidate = abs(matrix[row, step]) / row_sizes[order[row]]
            if candidate > abs(matrix[best, step]) / row_sizes[order[best]]:
                best = row
        order[step], order[best] = order[best], order[step]
        for column in range(size):
            matrix[step, column], matrix[best, column] = matrix[best, column], matrix[step, column]
        for row in range(step + 1, size):
            matrix[row, step] /= matrix[step, step]
            for column in range(step + 1, size):
                matrix[row, column] -= matrix[row, step] * matrix[step, column]
    return order


@kernel
def solve_factorised(factors: Array, order: Indices, right_side: Array) -> Array:
    """Return x with matrix @ x = right_side, given what `factorise` made of the matrix."""
    size = len(order)
    solution = np.empty(size)
    for row in range(size):
        solution[row] = right_side[order[row]]
        for column in range(row):
            solution[row] -= factors[row, column] * solution[column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            solution[row] -= factors[row, column] * solution[column]
        solution[row] /= factors[row, row]
    return solution


@kernel
def reduce_rows(rows: Array, priorities: Array) -> tuple[Array, Indices]:
    """Return the reduced row echelon form of independent rows, and each one's pivot column.

    Columns of higher priority become pivots first. Every priority must be 0 or more.
    """
    count, size = rows.shape
    reduced = rows.copy()
    pivots = np.empty(count, dtype=np.intp)
    for step in range(count):
        best_row, pivot, best_priority = step, 0, -1.0
        for row in range(step, count):
            for column in range(size):
                weight = abs(reduced[row, column])
                if weight < _ROUNDING_ERROR:
                    continue
                is_larger = column == pivot and weight > abs(reduced[best_row, pivot])
                if priorities[column] > best_priority or is_larger:
                    best_row, pivot, best_priority = row, column, priorities[column]
        pivots[step] = pivot
        divisor = reduced[best_row, pivot]
        for column in range(size):
            chosen = reduced[best_row, column] / divisor
            reduced[best_row, column] = reduced[step, column]
            reduced[step, column] = chosen
        for row in range(count):
            factor = 0.0 if row == step else reduced[row, pivot]
            for column in range(size):
                reduced[row, column] -= factor * reduced[step, column]
                if abs(reduced[row, column]) < _ROUNDING_ERROR:
                    reduced[row, column] = 0.0
    return reduced, pivots


@kernel
def largest_magnitude(values: Array) -> float:
    """Return the largest absolute value: 0 if there is none, and infinity if any is NaN."""
    largest = 0.0
    for value in values:
        largest = np.inf if np.isnan(value) else max(largest, abs(value))
    return largest
