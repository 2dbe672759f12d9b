"""Jacobians by central differences, from one vectorised call of a function."""

from functools import cache

import numpy as np

from quadrat.models.base.types import Array

DIFFERENCE_STEP = 1e-6


@cache
def _stencil_offsets(dimension: int) -> Array:
    steps = DIFFERENCE_STEP * np.eye(dimension)
    return np.concatenate([np.zeros((1, dimension)), steps, -steps])


def stencil(centre: Array) -> Array:
    """Return, in rows: `centre`, a step forward along each axis, and a step back along each."""
    return centre + _stencil_offsets(len(centre))


def value_and_jacobian(rows: Array) -> tuple[Array, Array]:
    """Return a function's value and Jacobian, given its values on a `stencil`."""
    dimension = len(rows) // 2
    forward = rows[1 : dimension + 1]
    backward = rows[dimension + 1 :]
    return rows[0], (forward - backward).T / (2 * DIFFERENCE_STEP)
