"""Where a map's orbit ends up, and its Lyapunov exponent."""

import math
from typing import TypedDict

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.family import RANGE_LENGTH, SystemFamily
from quadrat.models.numerics.dynamics.system import System
from quadrat.models.numerics.dynamics.trajectories import generic_direction, iterate

_START_DENSITY = 0.1  # shared among the observables
_START_ASYMMETRY = 0.003  # so that a symmetric system does not stay on its line of symmetry
_TRANSIENT_STEPS = 600

_RELATIVE_SHIFT = 1e-6  # of a variable, for derivatives by central differences
_EXTINCT_DENSITY = 1e-250

_SHOWN_STEPS = 64
_SHOWN_DECIMALS = 4
_SHORT_PERIOD = 8  # a cycle is short if its period divides this
_CYCLE_TOLERANCE = 1e-12
_SHORT_CYCLE_STEPS = 80  # a short cycle needs no long average


class Orbit(TypedDict):
    """The attractor at one value of the parameter."""

    at: float  # the parameter's value
    values: dict[str, list[float]]  # the distinct values that each observable visits
    lyapunov: float | None  # None where the orbit escapes, dies out or is superstable


def orbit_after_transient(system: System, steps: int) -> Array:
    """Return `steps` states, in rows, that follow a transient from a sparse, well-mixed start."""
    densities = {
        name: _START_DENSITY / len(system.readout) + _START_ASYMMETRY * index
        for index, name in enumerate(system.readout)
    }
    states = iterate(system, system.start_from(densities), _TRANSIENT_STEPS + steps)
    return states[_TRANSIENT_STEPS:]


def lyapunov_exponent(system: System, orbit: Array) -> float | None:
    """Return the mean logarithm of a small displacement's stretching in a step of `orbit`.

    Return None if the orbit escapes, dies out or is superstable.
    """
    if not orbit.min() > _EXTINCT_DENSITY:
        return None
    steps, dimension = orbit.shape
    displacement = generic_direction(dimension)
    log_stretches = []
    for transposed_jacobian in _transposed_jacobians(system, orbit):
        displacement = displacement @ transposed_jacobian
        length = math.sqrt(displacement @ displacement)
        if length == 0:
            return None
        displacement /= length
        log_stretches.append(math.log(length))
    # The first tenth only turns the displacement towards the direction of most growth.
    return float(np.mean(log_stretches[steps // 10 :]))


def _transposed_jacobians(system: System, orbit: Array) -> Array:
    """Return the map's derivatives along `orbit`: [step, i, j] is that of variable j by i."""
    steps, dimension = orbit.shape

    def apply_map(states: Array) -> Array:
        states = states.reshape(-1, dimension)
        if system.normalised:
            states = states / states.sum(axis=1, keepdims=True)
        return system.function(states).reshape(steps, dimension, dimension)

    centres = orbit[:, None, :]
    shifts = _RELATIVE_SHIFT * centres * np.eye(dimension)
    differences = apply_map(centres + shifts) - apply_map(centres - shifts)
    return differences / (2 * _RELATIVE_SHIFT * orbit[:, :, None])


def orbit_diagram(family: SystemFamily, count: int = 200, steps: int = 600) -> Job[list[Orbit]]:
    """Return the attractor at `count` values of the parameter, from `steps` steps at each."""
    orbits = []
    # A place is the parameter's value, rescaled to run from 0 to RANGE_LENGTH.
    for place in np.linspace(0, RANGE_LENGTH, count):
        yield
        parameter = family.parameter_at(place)
        system = family.system_at(parameter)
        orbit = orbit_after_transient(system, steps)
        if np.abs(orbit[-1] - orbit[-1 - _SHORT_PERIOD]).max() < _CYCLE_TOLERANCE:
            orbit = orbit[-_SHORT_CYCLE_STEPS:]
        visited = {
            name: np.unique(values[np.isfinite(values)].round(_SHOWN_DECIMALS)).tolist()
            for name, values in system.observe(orbit[-_SHOWN_STEPS:]).items()
        }
        exponent = lyapunov_exponent(system, orbit)
        orbits.append(Orbit(at=parameter, values=visited, lyapunov=exponent))
    return orbits
