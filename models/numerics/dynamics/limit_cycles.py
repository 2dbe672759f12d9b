"""Find the attracting cycles of an ODE around equilibria that spiral outward."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.curve_search import Curve
from quadrat.models.numerics.dynamics.faces import Face
from quadrat.models.numerics.dynamics.family import RANGE_LENGTH
from quadrat.models.numerics.dynamics.flow_faces import FlowFace
from quadrat.models.numerics.dynamics.special_points import BifurcationType
from quadrat.models.numerics.dynamics.stability import Stability
from quadrat.models.numerics.dynamics.system import System
from quadrat.models.numerics.dynamics.trajectories import generic_direction, integrate
from quadrat.models.numerics.flows.totals import project_onto_totals

_SAMPLE_SPACING = 1 / 30  # of the range, between the places at which a cycle is sought

# An orbit is integrated in rounds, until two in a row have the same extremes.
_PERTURBATION = 0.2  # of the equilibrium's logs, to start the orbit
_TURNS_IN_A_ROUND = 8  # as the equilibrium's own frequency counts them
_STATES_IN_A_TURN = 200
_MOST_ROUNDS = 40
_EXTREMES_TOLERANCE = 2e-3  # relative to the amplitude
_LEAST_AMPLITUDE = 1e-4  # of a log density; an orbit with less has come to rest
_LEAST_DENSITY = 1e-9  # an orbit this close to losing a kind is no cycle that a world could keep

_INVADER_DENSITY = 1e-18
_LEAST_INVASION = 0.05  # the rise of its log density from one round to the next
_TINY = 1e-300


class CycleSample(NamedTuple):
    """Each observable's extremes on the limit cycle at one place."""

    place: float
    least: dict[str, float]
    greatest: dict[str, float]


def sample_limit_cycles(curve: Curve) -> Job[list[list[CycleSample]]]:
    """Return the limit cycles around a curve of equilibria, in unbroken stretches of samples."""
    stretches: list[list[CycleSample]] = [[]]
    last_sampled = -np.inf
    for node in curve.nodes:
        place = node.place
        fraction = curve.tracer.family.fraction_at(place)
        (equilibrium,) = node.phases
        if node.bifurcation is BifurcationType.HOPF:
            # The cycle is born here, with no amplitude.
            stretches[-1].append(_measure_extremes(curve.tracer.system(place), place, equilibrium))
            last_sampled = fraction
        elif not 0 <= place <= RANGE_LENGTH:
            continue  # so near a singular end a cycle is too slow to follow, and too narrow to see
        elif not _spirals_outward(node.stability):
            stretches.append([])
        elif abs(fraction - last_sampled) > _SAMPLE_SPACING or node is curve.nodes[-1]:
            last_sampled = fraction
            system = curve.tracer.system(place)
            cycle = yield from _find_cycle(system, curve.tracer.face, equilibrium, node.stability)
            if cycle is None:
                stretches.append([])
            else:
                stretches[-1].append(_measure_extremes(system, place, cycle))
    return [stretch for stretch in stretches if len(stretch) > 1]


def _spirals_outward(stability: Stability) -> bool:
    return bool(((stability.margins > 0) & (stability.eigenvalues.imag != 0)).any())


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
    values = equilibrium[face.variables] * np.exp(perturbation)
    if isinstance(face, FlowFace):
        values = project_onto_totals(face.subspace(system), values)
    state = face.state(system, np.log(values))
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
            return None if _is_invaded(unpaced, face, states[-1], times) else states
        state = states[-1]
        previous_extremes = extremes
    return None


def _is_invaded(system: System, face: Face, state: Array, times: Array) -> bool:
    """Return whether an absent kind grows along the cycle through `state`, over `times`."""
    for invader in face.invaders:
        seeded = state.copy()
        seeded[invader] = _INVADER_DENSITY
        states = integrate(system, seeded, np.r_[times, times[-1] + times])
        # Whole rounds are averaged, because the invader swings with the cycle.
        first, second = np.split(np.log(states[:, invader].sum(axis=1) + _TINY), 2)
        if second.mean() - first.mean() > _LEAST_INVASION:
            return True
    return False
