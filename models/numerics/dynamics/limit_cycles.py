"""Find the attracting cycle of an ODE around an equilibrium that spirals outward."""

from dataclasses import replace

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.faces import Face
from quadrat.models.numerics.dynamics.stability import Stability
from quadrat.models.numerics.dynamics.system import System
from quadrat.models.numerics.dynamics.trajectories import integrate

_TURNS = 8  # in one round, as the equilibrium's own frequency counts them
_ROUNDS = 40
_COLLAPSED = 1e-9  # an orbit that gets this close to losing a kind is no cycle a world could keep


def find_limit_cycle(
    system: System, face: Face, centre: Array, stability: Stability
) -> Job[Array | None]:
    """Each observable's least and greatest value on the cycle, of shape (observables, 2)."""
    spirals = stability.eigenvalues[stability.eigenvalues.imag > 0]
    leading = spirals[spirals.real.argmax()] * system.fastest_rate
    times = np.linspace(0, _TURNS * 2 * np.pi / abs(leading), 200 * _TURNS)[1:]
    nudge = 0.2 * np.cos(2.0 * np.arange(len(face.variables)))
    state = face.state(system, np.log(centre[face.variables]) + nudge)
    previous = np.array(np.inf)
    for _ in range(_ROUNDS):
        yield
        states = integrate(replace(system, pace=None), state, times)
        densities = (states @ system.shares.T)[:, list(face.kinds)]
        if not densities.min() > _COLLAPSED:
            return None
        # Logarithms, because an orbit that creeps toward extinction hardly changes its extremes.
        reach = np.log([densities.min(axis=0), densities.max(axis=0)])
        amplitude = (reach[1] - reach[0]).max()
        if amplitude < 1e-4:
            return None
        if np.abs(reach - previous).max() < 2e-3 * amplitude:
            return np.array([[each.min(), each.max()] for each in system.observe(states).values()])
        state, previous = states[-1], reach
    return None
