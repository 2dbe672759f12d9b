"""Find the curves of equilibria, and of a map's short cycles, over a parameter's whole range.

A curve is traced from a seed: any one point on it. Seeds are sought afresh at several places, and
beside every point where a kind starts to invade, so the result does not depend on where a slider
stands.
"""

from dataclasses import dataclass

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import (
    LEAST_DENSITY,
    LOGS,
    PLACE,
    RANGE_LENGTH,
    BranchTracer,
    SystemFamily,
    distance_to_path,
)
from quadrat.models.numerics.dynamics.equilibria import search_face, starting_guesses
from quadrat.models.numerics.dynamics.faces import find_faces
from quadrat.models.numerics.dynamics.special_points import Node, mark_special_points
from quadrat.models.numerics.dynamics.trajectories import generic_direction, iterate

# Uneven, so as not to land on the round values where theories are degenerate.
_SEARCH_FRACTIONS = np.array([0.487, 0.013, 0.993, 0.121, 0.243, 0.367, 0.619, 0.743, 0.871])
_SEARCH_PLACES = RANGE_LENGTH * _SEARCH_FRACTIONS
_RANDOM_STARTS = 3  # at each of those places

_INVADER_SEED_DENSITY = 30 * LEAST_DENSITY  # well above that at which a curve would end at once
_ON_CURVE = 1.5e-3  # a seed this close to a known curve gives nothing new
_LEAST_PLACE_SPAN = 1e-6  # a curve that spans less is a continuum of equilibria at one place

# Seeds of cycles.
_PERIODS = (2, 4)  # longer cycles show in the orbit diagram
_OVERSHOOTING_MULTIPLIER = -1.01
_END_SAMPLES = 3  # nodes tried at each end of the overshooting part of a curve
_MIDDLE_SAMPLES = 6  # and roughly how many between
_PERTURBATION = 0.01  # of the logs, to start an orbit
_ORBIT_STEPS = 300
_ORBIT_SAMPLES = [8, 9, 17, 18, -4, -3, -2, -1]  # the steps tried: early ones, and the last
_LONE_VARIABLE_FACTORS = np.linspace(0.1, 1.3, 7)
_LEAST_SEED_PHASE_GAP = 1e-3  # with a smaller one, it is the shorter cycle again


@dataclass(frozen=True, eq=False)
class Curve:
    """A connected curve of equilibria, or of cycles of one period, inside one face."""

    tracer: BranchTracer
    nodes: list[Node]
    phases: Array  # the states at each node, of shape (nodes, period, variables)

    @property
    def places(self) -> Array:
        return np.array([node.point[PLACE] for node in self.nodes])

    def passes_through(self, state: Array, place: float) -> bool:
        """Return whether one of the curve's phases is `state` at `place`, or very nearly."""
        # Distances are relative for variables above 1, and in fractions of the range for places.
        scale = np.maximum(state, 1.0)
        target = np.append(state / scale, place / RANGE_LENGTH)
        fractions = self.places / RANGE_LENGTH
        for states in self.phases.swapaxes(0, 1):
            path = np.column_stack([states / scale, fractions])
            if distance_to_path(target, path) < _ON_CURVE:
                return True
        return False


def find_curves(family: SystemFamily) -> Job[list[Curve]]:
    """Return the family's curves, by face from the smallest, and by period within a face."""
    typical_system = family.system_at(family.parameter_at(_SEARCH_PLACES[0]))
    curves: list[Curve] = []
    for face in find_faces(typical_system):
        tracer = BranchTracer(family, face, period=1)
        seeds = yield from _search_seeds(tracer)
        seeds += _invasion_seeds(tracer, curves)
        latest = yield from _trace_seeds(tracer, seeds)
        curves += latest
        if typical_system.discrete:
            for period in _PERIODS:
                tracer = BranchTracer(family, face, period)
                seeds = yield from _cycle_seeds(tracer, latest)
                latest = yield from _trace_seeds(tracer, seeds)
                curves += latest
    return curves


def _search_seeds(tracer: BranchTracer) -> Job[list[Array]]:
    """Return the equilibria that a search of the face finds at each of the search places."""
    seeds = []
    for index, place in enumerate(_SEARCH_PLACES):
        system = tracer.system(place)
        starts = starting_guesses(system, tracer.face, random_count=_RANDOM_STARTS, seed=index)
        found = yield from search_face(system, tracer.face, starts)
        seeds += [np.append(logs, place) for logs in found]
    return seeds


def _invasion_seeds(tracer: BranchTracer, smaller_curves: list[Curve]) -> list[Array]:
    """Return points just inside the face, beside each invasion threshold that leads into it."""
    variables = tracer.face.variables
    seeds = []
    for curve in smaller_curves:
        if curve.tracer.period > 1:
            continue
        resident_face = curve.tracer.face
        for node, (resident,) in zip(curve.nodes, curve.phases, strict=True):
            if node.invader is None:
                continue
            invader_shares = np.zeros(resident_face.dimension)
            composition = node.stability.compositions[node.invader]
            invader_shares[resident_face.invaders[node.invader]] = np.exp(composition)
            state = resident + _INVADER_SEED_DENSITY * invader_shares
            if not np.array_equal(np.flatnonzero(state), variables):
                continue  # this invasion leads into another face
            guess = np.append(np.log(state[variables]), node.point[PLACE])
            # This normal holds the invader's density, and leaves the place free.
            seed = tracer.correct(guess, normal=np.append(invader_shares[variables], 0.0))
            if seed is not None:
                seeds.append(seed)
    return seeds


def _cycle_seeds(tracer: BranchTracer, half_period_curves: list[Curve]) -> Job[list[Array]]:
    """Return cycles near the orbits that leave a curve of half the period where it overshoots."""
    seeds = []
    for curve in half_period_curves:
        for node in _sample_overshooting_nodes(curve):
            place = node.point[PLACE]
            starts = _cycle_guesses(tracer, node)
            found = yield from search_face(tracer.repeated_system(place), tracer.face, starts)
            for logs in found:
                seed = np.append(logs, place)
                if np.abs(tracer.phase_gap(seed)).max() > _LEAST_SEED_PHASE_GAP:
                    seeds.append(seed)
    return seeds


def _sample_overshooting_nodes(curve: Curve) -> list[Node]:
    """Return a few of the nodes that have a multiplier below −1."""
    nodes = [
        node
        for node in curve.nodes
        if (node.stability.eigenvalues.real < _OVERSHOOTING_MULTIPLIER).any()
    ]
    stride = max(1, len(nodes) // _MIDDLE_SAMPLES)
    return nodes[:_END_SAMPLES] + nodes[-_END_SAMPLES:] + nodes[_END_SAMPLES:-_END_SAMPLES:stride]


def _cycle_guesses(tracer: BranchTracer, node: Node) -> list[Array]:
    """Return the logs of some states on an orbit that starts close to an unstable node."""
    logs = node.point[LOGS]
    system = tracer.system(node.point[PLACE])
    start = tracer.face.state(system, logs + _PERTURBATION * generic_direction(len(logs)))
    samples = iterate(system, start, _ORBIT_STEPS)[_ORBIT_SAMPLES]
    guesses = [np.log(state) for state in samples[:, tracer.face.variables] if (state > 0).all()]
    if len(logs) == 1:
        # A single variable is cheap to scan as well.
        guesses += [logs + np.log(factor) for factor in _LONE_VARIABLE_FACTORS]
    return guesses


def _trace_seeds(tracer: BranchTracer, seeds: list[Array]) -> Job[list[Curve]]:
    """Return the distinct curves through `seeds`."""
    curves: list[Curve] = []
    for seed in seeds:
        if any(curve.passes_through(tracer.phases(seed)[0], seed[PLACE]) for curve in curves):
            continue
        points = yield from tracer.trace(seed)
        if np.ptp([point[PLACE] for point in points]) > _LEAST_PLACE_SPAN:
            nodes = yield from mark_special_points(tracer, points)
            phases = np.array([tracer.phases(node.point) for node in nodes])
            curves.append(Curve(tracer, nodes, phases))
    return curves
