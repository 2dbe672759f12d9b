"""Find the curves of equilibria, and of a map's short cycles, over a parameter's whole range.

A curve is traced from a seed: any one point on it. Seeds are sought afresh at several places, and
beside every point where a kind starts to invade, so the result does not depend on where a slider
stands.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import (
    LEAST_DENSITY,
    LOGS,
    PLACE,
    BranchTracer,
    Ending,
    distances_to_segments,
)
from quadrat.models.numerics.dynamics.face_search import search_face, starting_guesses
from quadrat.models.numerics.dynamics.faces import Face
from quadrat.models.numerics.dynamics.family import RANGE_LENGTH, SystemFamily
from quadrat.models.numerics.dynamics.flow_faces import FlowFace
from quadrat.models.numerics.dynamics.special_points import (
    BifurcationType,
    Node,
    make_node,
    mark_special_points,
)
from quadrat.models.numerics.dynamics.trajectories import generic_direction, iterate

# Uneven, so as not to land on the round values where theories are degenerate.
_SEARCH_FRACTIONS = np.array([0.487, 0.013, 0.993, 0.121, 0.243, 0.367, 0.619, 0.743, 0.871])
_SEARCH_PLACES = RANGE_LENGTH * _SEARCH_FRACTIONS
TYPICAL_PLACE = float(_SEARCH_PLACES[0])
_TAIL_DEPTHS = (2.1, 6.3, 11.7)  # how far towards a singular end a search is also made, in places
_RANDOM_STARTS = 3  # at each of those places

_INVADER_SEED_DENSITY = 30 * LEAST_DENSITY  # well above that at which a curve would end at once
_BESIDE_THRESHOLD = 0.01  # in places
_RARE_DENSITIES = (1e-3, 1e-7)  # of an invader, as guesses there
_SIDE_STEP = 0.03  # in arclength, from a branch point to a seed on the curve that crosses there
_NEAR_CURVE = 0.5  # in arclength; a seed further from a known curve's nodes is not on it
_SAME_SEED = 1e-3
_LEAST_PLACE_SPAN = 1e-5  # a curve that spans less is a continuum of equilibria at one place
_MOST_CURVES = 24  # in one face; only a search that is going astray finds more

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
    endings: tuple[Ending, Ending]  # before its first node, and after its last

    @property
    def is_vertical(self) -> bool:
        """Whether it is a continuum of equilibria at one value of the parameter."""
        return bool(np.ptp([node.place for node in self.nodes]) < _LEAST_PLACE_SPAN)

    def holds(self, point: Array) -> bool:
        """Return whether `point`, which solves the equations of the same face, lies on it."""
        path = np.array([node.point for node in self.nodes])
        if np.abs(path - point).max(axis=1).min() < _SAME_SEED:
            return True
        distances = distances_to_segments(point, path)
        for index in np.argsort(distances)[:2]:
            chord = path[index + 1] - path[index]
            if distances[index] > _NEAR_CURVE or not chord.any():
                continue
            # See where the curve crosses the plane through the point.
            along = (point - path[index]) @ chord / (chord @ chord)
            crossing = self.tracer.correct(path[index] + along * chord, chord)
            if crossing is not None and np.abs(crossing - point).max() < _SAME_SEED:
                return True
        return False


def find_curves(family: SystemFamily, faces: list[Face]) -> Job[list[Curve]]:
    """Return the family's curves, by face from the smallest, and by period within a face."""
    is_map = family.system_at(family.parameter_at(TYPICAL_PLACE)).discrete
    curves: list[Curve] = []
    for face in faces:
        tracer = BranchTracer(family, face, period=1)
        seeds = yield from _search_seeds(tracer)
        seeds += yield from _invasion_seeds(tracer, curves)
        latest = yield from trace_seeds(tracer, seeds, known=[])
        curves += latest
        if is_map:
            for period in _PERIODS:
                tracer = BranchTracer(family, face, period)
                seeds = yield from _cycle_seeds(tracer, latest)
                latest = yield from trace_seeds(tracer, seeds, known=[])
                curves += latest
    return curves


def _search_seeds(tracer: BranchTracer) -> Job[list[Array]]:
    """Return the equilibria that a search of the face finds at each of the search places."""
    family = tracer.family
    places = _SEARCH_PLACES.tolist()
    places += [-depth for depth in _TAIL_DEPTHS if -depth > family.first_place]
    places += [
        RANGE_LENGTH + depth for depth in _TAIL_DEPTHS if RANGE_LENGTH + depth < family.last_place
    ]
    seeds = []
    for index, place in enumerate(places):
        system = tracer.system(place)
        starts = starting_guesses(system, tracer.face, random_count=_RANDOM_STARTS, seed=index)
        found = yield from search_face(system, tracer.face, starts)
        seeds += [np.append(logs, place) for logs in found]
    return seeds


def _invasion_seeds(tracer: BranchTracer, smaller_curves: list[Curve]) -> Job[list[Array]]:
    """Return points just inside the face, beside each invasion threshold that leads into it."""
    seeds = []
    for curve in smaller_curves:
        resident_face = curve.tracer.face
        for node in curve.nodes if curve.tracer.period == 1 else []:
            for invader in node.invaders:
                added = resident_face.invaders[invader]
                if np.array_equal(
                    np.union1d(resident_face.variables, added), tracer.face.variables
                ):
                    shares = np.zeros(resident_face.dimension)
                    shares[added] = node.stability.compositions[invader]
                    seeds += yield from _seeds_beside_threshold(tracer, node, shares)
    return seeds


def _seeds_beside_threshold(tracer: BranchTracer, node: Node, shares: Array) -> Job[list[Array]]:
    """Return equilibria in which the invader is rare. `shares` is its composition."""
    variables = tracer.face.variables

    def guess_logs(density: float) -> Array:
        state = node.phases[0] + density * shares
        # A variable with no share in a rare invader is made by two of its members.
        return np.log(np.where(state > 0, state, density**2)[variables])

    # This normal holds the invader's density, and leaves the place free.
    guess = np.append(guess_logs(_INVADER_SEED_DENSITY), node.place)
    seed = tracer.correct(guess, normal=np.append(shares[variables], 0.0))
    seeds = [] if seed is None else [seed]
    if isinstance(tracer.face, FlowFace):
        # With rates far apart, that density may be far from rare.
        guesses = [guess_logs(density) for density in _RARE_DENSITIES]
        for place in (node.place - _BESIDE_THRESHOLD, node.place + _BESIDE_THRESHOLD):
            if tracer.family.first_place < place < tracer.family.last_place:
                found = yield from search_face(tracer.system(place), tracer.face, guesses)
                seeds += [np.append(logs, place) for logs in found]
    return seeds


def _crossing_seeds(curve: Curve) -> list[Array]:
    """Return points on the curves that cross this one inside its face, as at a pitchfork."""
    tracer = curve.tracer
    seeds = []
    for node in curve.nodes:
        if node.bifurcation is BifurcationType.TRANSCRITICAL and not node.invaders:
            _, jacobian = tracer.face.linearise(
                tracer.repeated_system(node.place), node.point[LOGS]
            )
            sideways = np.append(np.linalg.svd(jacobian).Vh[-1], 0.0)
            for side in (sideways, -sideways):
                seed = tracer.correct(node.point + _SIDE_STEP * side, side)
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


def trace_seeds(tracer: BranchTracer, seeds: list[Array], known: list[Curve]) -> Job[list[Curve]]:
    """Return the distinct curves through `seeds`, apart from those of the face that are `known`."""
    curves: list[Curve] = []
    waiting = deque(seeds)
    while waiting and len(curves) < _MOST_CURVES:
        seed = waiting.popleft()
        if _is_known(tracer, seed, known + curves):
            continue
        if isinstance(tracer.face, FlowFace) and tracer.direction(seed, seed).error == 1:
            continue  # it lies on a continuum at every value of the parameter
        points, endings = yield from tracer.trace(seed)
        # A seed just beyond where a known curve was left off gives that curve again.
        if _is_known(tracer, points[len(points) // 2], known + curves) or len(points) == 1:
            continue
        if np.ptp([point[PLACE] for point in points]) < _LEAST_PLACE_SPAN:
            nodes = [make_node(tracer, point, nearby=None) for point in points]
        else:
            nodes = yield from mark_special_points(tracer, points)
        curves.append(Curve(tracer, nodes, endings))
        waiting.extend(_crossing_seeds(curves[-1]))
    return curves


def _is_known(tracer: BranchTracer, point: Array, curves: list[Curve]) -> bool:
    """Return whether any phase of the point's cycle lies on one of the curves."""
    logs = np.log(tracer.phases(point)[:, tracer.face.variables])
    phases = [np.append(phase, point[PLACE]) for phase in logs]
    return any(curve.holds(phase) for curve in curves for phase in phases)
