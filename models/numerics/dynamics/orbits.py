"""Where a map's orbit ends up, and its Lyapunov exponent."""

import math
from typing import TypedDict

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import LENGTH, SystemFamily
from quadrat.models.numerics.dynamics.system import System
from quadrat.models.numerics.dynamics.trajectories import iterate

_TRANSIENT = 600
_KEPT = 64


class Orbit(TypedDict):
    at: float
    values: dict[str, list[float]]  # the distinct values visited
    lyapunov: float | None  # None where the orbit escapes, dies out or is superstable


def settled_orbit(system: System, steps: int) -> Array:
    """`steps` states after a transient from a thin, well-mixed start."""
    count = len(system.readout)
    # Unequal, so that a symmetric system does not stay on its line of symmetry.
    thin = {name: 0.1 / count + 0.003 * index for index, name in enumerate(system.readout)}
    return iterate(system, system.start_from(thin), _TRANSIENT + steps)[_TRANSIENT:]


def lyapunov_exponent(system: System, orbit: Array) -> float | None:
    """The mean logarithm of the stretching of a small displacement along `orbit`."""
    if not orbit.min() > 1e-250:
        return None
    steps, size = orbit.shape
    shifts = 1e-6 * orbit[:, None, :] * np.eye(size)

    def image(states: Array) -> Array:
        states = states.reshape(-1, size)
        if system.normalised:
            states = states / states.sum(axis=1, keepdims=True)
        return system.function(states).reshape(steps, size, size)

    differences = image(orbit[:, None, :] + shifts) - image(orbit[:, None, :] - shifts)
    displacement, logarithms = np.cos(2.0 * np.arange(size)), []
    for transposed in differences / (2e-6 * orbit[:, :, None]):
        displacement = displacement @ transposed
        length = math.sqrt(displacement @ displacement)
        if length == 0:
            return None
        displacement /= length
        logarithms.append(math.log(length))
    # The first steps only turn the displacement toward the direction of most growth.
    return float(np.mean(logarithms[steps // 10 :]))


def orbit_diagram(family: SystemFamily, count: int = 200, steps: int = 600) -> Job[list[Orbit]]:
    orbits: list[Orbit] = []
    for place in np.linspace(0, LENGTH, count):
        yield
        at = family.parameter(place)
        system = family.system_at(at)
        orbit = settled_orbit(system, steps)
        if np.abs(orbit[-1] - orbit[-9]).max() < 1e-12:
            orbit = orbit[-80:]  # a short cycle needs no long average
        visited = {
            name: np.unique(values[np.isfinite(values)].round(4)).tolist()
            for name, values in system.observe(orbit[-_KEPT:]).items()
        }
        orbits.append({"at": at, "values": visited, "lyapunov": lyapunov_exponent(system, orbit)})
    return orbits
