"""Solve for an equilibrium of a network inside a subspace, in the logarithms of its variables."""

import math

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.flows.linear import (
    factorise,
    largest_magnitude,
    reduce_rows,
    solve_factorised,
)
from quadrat.models.numerics.flows.network import Network, find_balance, find_slopes
from quadrat.models.numerics.flows.totals import Subspace

ROUNDING_RESIDUAL = 1e-15  # a residual this small is all rounding error
LEAST_LOG = -200.0  # a variable this small has vanished

_TINY = 1e-300
_MOST_STEPS = 60
_LONGEST_STEP = 3.0  # the largest change of a logarithm
_STEP_TOLERANCE = 1e-9
_MOST_RATIO_STEPS = 25
_CLOSE_RATIO = 1e-4  # gains this close to losses, relatively, are within reach of plain steps


@kernel
def expand_logs(network: Network, subspace: Subspace, logs: Array) -> Array:
    """Return the whole state in which the subspace's variables have these logarithms."""
    state = np.zeros(network.shares.shape[1])
    for index, variable in enumerate(subspace.variables):
        state[variable] = math.exp(logs[index])
    return state


@kernel
def linearise(
    network: Network,
    subspace: Subspace,
    logs: Array,
    shifted: Network,
    shifted_totals: Array,
    as_ratios: bool,
) -> tuple[Array, Array, Array]:
    """Return the equations' residual, their Jacobian in `logs`, and their change under a shift.

    The shift is to another network and other totals, at a nearby value of some parameter.
    A variable's equation is dx/dt over its gains plus losses, so its rounding error is near 1e-16.
    With `as_ratios` it is log(gains / losses), which is nearly linear far from a solution.
    Each total implies one equation, so it takes the place of that with the largest flows.
    """
    variables = subspace.variables
    size = len(variables)
    state = expand_logs(network, subspace, logs)
    balance = find_balance(network, state)
    shifted_change = find_balance(shifted, state).change
    gain_slopes, loss_slopes = find_slopes(network, state)

    residual, shift, turnovers = np.empty(size), np.empty(size), np.empty(size)
    jacobian = np.empty((size, size))
    for row, variable in enumerate(variables):
        gains = balance.gains[variable] + _TINY
        losses = balance.losses[variable] + _TINY
        turnovers[row] = gains + losses
        if as_ratios:
            residual[row] = math.log(gains) - math.log(losses)
        else:
            residual[row] = balance.change[variable] / turnovers[row]
            gains = losses = turnovers[row]
        shift[row] = (shifted_change[variable] - balance.change[variable]) / turnovers[row]
        for column, other in enumerate(variables):
            jacobian[row, column] = (
                gain_slopes[variable, other] * state[other] / gains
                - loss_slopes[variable, other] * state[other] / losses
            )

    _, replaced = reduce_rows(subspace.weights, turnovers)
    for total, row in enumerate(replaced):
        value, scale = 0.0, abs(subspace.totals[total])
        for column, variable in enumerate(variables):
            jacobian[row, column] = subspace.weights[total, column] * state[variable]
            value += jacobian[row, column]
            scale += abs(jacobian[row, column])
        for column in range(size):
            jacobian[row, column] /= scale
        residual[row] = (value - subspace.totals[total]) / scale
        shift[row] = (subspace.totals[total] - shifted_totals[total]) / scale
    return residual, jacobian, shift


@kernel
def solve_equilibrium(network: Network, subspace: Subspace, guess: Array, from_afar: bool) -> Array:
    """Return the logs of the equilibrium that Newton's method finds from `guess`; NaN if none.

    With `from_afar`, the first steps solve the equations as ratios.
    """
    logs = guess.copy()
    as_ratios = from_afar
    for count in range(_MOST_STEPS):
        residual, jacobian, _ = linearise(
            network, subspace, logs, network, subspace.totals, as_ratios
        )
        error = largest_magnitude(residual)
        if error < ROUNDING_RESIDUAL:
            return logs
        step = solve_factorised(jacobian, factorise(jacobian), residual)
        length = largest_magnitude(step)
        if length == np.inf:
            break
        least = 0.0
        for index in range(len(logs)):
            logs[index] = min(logs[index] - step[index] / max(1.0, length / _LONGEST_STEP), 0.0)
            least = min(least, logs[index])
        if least < LEAST_LOG:
            break
        if length < _STEP_TOLERANCE and not as_ratios:
            return logs
        as_ratios = as_ratios and error > _CLOSE_RATIO and count < _MOST_RATIO_STEPS
    return np.full(len(logs), np.nan)


@kernel
def reduce_jacobian(network: Network, subspace: Subspace, logs: Array) -> Array:
    """Return a matrix whose eigenvalues are those of the dynamics that keep the totals.

    It acts on relative changes of the variables that are left once the totals give the largest.
    """
    variables = subspace.variables
    state = expand_logs(network, subspace, logs)
    gain_slopes, loss_slopes = find_slopes(network, state)
    weights, pivots = reduce_rows(subspace.weights, np.exp(logs))
    free = [index for index in range(len(variables))]  # noqa: C416, as Numba has no list(range)
    for pivot in pivots:
        free.remove(pivot)
    reduced = np.empty((len(free), len(free)))
    for row in range(len(free)):
        variable = variables[free[row]]
        for column in range(len(free)):
            other = variables[free[column]]
            slope = gain_slopes[variable, other] - loss_slopes[variable, other]
            for total, pivot in enumerate(pivots):
                given = variables[pivot]
                by_given = gain_slopes[variable, given] - loss_slopes[variable, given]
                slope -= by_given * weights[total, free[column]]
            reduced[row, column] = slope * state[other] / state[variable]
    return reduced
