"""Find the attracting cycles of an ODE around equilibria that spiral outward."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import PLACE, RANGE_LENGTH
from quadrat.models.numerics.dynamics.curve_search import Curve
from quadrat.models.numerics.dynamics.faces import Face
from quadrat.models.numerics.dynamics.special_points import BifurcationType
from quadrat.models.numerics.dynamics.stability import NEUTRAL, Stability
from quadrat.models.numerics.dynamics.system import System
from quadrat.models.numerics.dynamics.trajectories import generic_direction, integrate

_SAMPLE_SPACING = RANGE_LENGTH / 30  # between the places at which a cycle is sought

# An orbit is integrated in rounds, until two in a row have the same extremes.
_PERTURBATION = 0.2  # of the equilibrium's logs, to start the orbit
_TURNS_IN_A_ROUND = 8  # as the equilibrium's own frequency counts them
_STATES_IN_A_TURN = 200
_MOST_ROUNDS = 40
_EXTREMES_TOLERANCE = 2e-3  # relative to the amplitude
_LEAST_AMPLITUDE = 1e-4  # of a log density; an orbit with less has come to rest
_LEAST_DENSITY = 1e-9  # an orbit this close to losing a kind is no cycle that a world could keep


class CycleSample(NamedTuple):
    """Each observable's extremes on the limit cycle at one place."""

    place: float
    least: dict[str, float]
    greatest: dict[str, float]


def sample_limit_cycles(curve: Curve) -> Job[list[list[CycleSample]]]:
    """Return the limit cycles around a curve of equilibria, in unbroken stretches of samples."""
    stretches: list[list[CycleSample]] = [[]]
    last_sampled = -np.inf
    for node, (equilibrium,) in zip(curve.nodes, curve.phases, strict=True):
        place = node.point[PLACE]
        system = curve.tracer.system(place)
        if node.bifurcation is BifurcationType.HOPF:
            # The cycle is born here, with no amplitude.
            stretches[-1].append(_measure_extremes(system, place, equilibrium))
            last_sampled = place
        elif not _spirals_outward(node.stability):
            stretches.append([])
        elif abs(place - last_sampled) > _SAMPLE_SPACING or node is curve.nodes[-1]:
            last_sampled = place
            cycle = yield from _find_cycle(system, curve.tracer.face, equilibrium, node.stability)
            if cycle is None:
                stretches.append([])
            else:
                stretches[-1].append(_measure_extremes(system, place, cycle))
    return [stretch for stretch in stretches if len(stretch) > 1]


def _spirals_outward(stability: Stability) -> bool:
    return bool(((stability.margins > NEUTRAL) & (stability.eigenvalues.imag != 0)).any())


def _measure_extremes(system: System, place: float, states: Array) -> CycleSample:
    observed = system.observe(states)
    return CycleSample(
        place,
        least={name: float(values.min()) for name, values in observed.items()},
        greatest={name: float(values.max()) for name, values in observed.items()},
    )


def _find_cycle(
    system: System, face: Face, equilibrium: Array, stability: Stability
) -> Job[Array | None]:
    """Return states, in rows, that cover the cycle around `equilibrium`; None if none attracts."""
    spiralling = stability.eigenvalues[stability.eigenvalues.imag > 0]
    leading = spiralling[spiralling.real.argmax()] * system.fastest_rate
    duration = _TURNS_IN_A_ROUND * 2 * np.pi / abs(leading)
    times = np.linspace(0, duration, _STATES_IN_A_TURN * _TURNS_IN_A_ROUND)[1:]
    # The eigenvalues, and so these times, are in the ODE's own time.
    unpaced = replace(system, pace=None)

    perturbation = _PERTURBATION * generic_direction(len(face.variables))
    state = face.state(system, np.log(equilibrium[face.variables]) + perturbation)
    previous_extremes = np.array(np.inf)
    for _ in range(_MOST_ROUNDS):
        yield
        states = integrate(unpaced, state, times)
        densities = (states @ system.shares.T)[:, list(face.kinds)]
        if not densities.min() > _LEAST_DENSITY:
            return None
        # Logarithms, because an orbit that creeps towards extinction hardly changes its extremes.
        extremes = np.log([densities.min(axis=0), densities.max(axis=0)])
        least, greatest = extremes
        amplitude = (greatest - least).max()
        if amplitude < _LEAST_AMPLITUDE:
            return None
        if np.abs(extremes - previous_extremes).max() < _EXTREMES_TOLERANCE * amplitude:
            return states
        state = states[-1]
        previous_extremes = extremes
    return None
