"""Run a system forward in time."""

import warnings

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.system import System

# A failed integration is reported as NaN. Catching the warning instead is not thread-safe.
warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)

_CHECK = 8  # steps between looks for a cycle, which finds periods 1, 2, 4 and 8


def iterate(system: System, state: Array, steps: int) -> Array:
    """The map's next `steps` states, in rows. They are NaN once a density turns negative."""
    states = np.full((steps, len(state)), np.nan)
    current = state[None]
    with np.errstate(all="ignore"):
        for step in range(steps):
            states[step] = current = system.function(current)
            if step % _CHECK == 0 and step > 0:
                if not current.min() >= 0:
                    break
                if (np.abs(current - states[step - _CHECK]) <= 1e-14 * current).all():
                    cycle = states[step - _CHECK + 1 : step + 1]
                    states[step + 1 :] = np.resize(cycle, (steps - step - 1, len(state)))
                    break
    states[np.logical_or.accumulate((states < 0).any(axis=1))] = np.nan
    return states


def integrate(system: System, state: Array, times: Array) -> Array:
    """The ODE's states after each of the rising `times`, in rows; NaN if the solver fails."""

    def rates(state: Array, _: float) -> Array:
        state = np.maximum(state, 0.0)
        change: Array = system.function(state[None])[0]
        return change * system.pace(state) if system.pace else change

    if np.isfinite(state).all():
        # The tiny absolute tolerance follows a species through a deep trough and out again.
        states, report = odeint(
            rates, state, np.r_[0.0, times], rtol=1e-7, atol=1e-30, mxstep=5000, full_output=True
        )
        if report["message"] == "Integration successful.":
            return np.asarray(np.maximum(states[1:], 0.0))
    return np.full((len(times), len(state)), np.nan)


def evolve(system: System, state: Array, times: Array) -> Array:
    """The states after each of `times`, which are consecutive steps for a map."""
    if system.discrete:
        return iterate(system, state, len(times))
    return integrate(system, state, times)
