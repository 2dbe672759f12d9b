"""The whole bifurcation diagram of a family of maps or ODEs.

Branches are sought afresh at several values of the parameter, and beside every point where a
kind starts to invade, so the diagram does not depend on where a slider stands.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypedDict

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import (
    FADED,
    LENGTH,
    BranchTracer,
    SystemFamily,
    distance_to_path,
)
from quadrat.models.numerics.dynamics.equilibria import search, starting_points
from quadrat.models.numerics.dynamics.faces import Face, find_faces
from quadrat.models.numerics.dynamics.limit_cycles import find_limit_cycle
from quadrat.models.numerics.dynamics.special_points import Node, mark_branch
from quadrat.models.numerics.dynamics.stability import NEUTRAL
from quadrat.models.numerics.dynamics.trajectories import iterate

# Uneven, so as not to land on the round values where theories are degenerate.
_SEARCH_PLACES = LENGTH * np.array([0.487, 0.013, 0.993, 0.121, 0.243, 0.367, 0.619, 0.743, 0.871])
_PERIODS = (2, 4)  # longer cycles show in the orbit diagram
_SAME_PLACE = 1e-4


class Branch(TypedDict):
    """A stretch of one stability. A cycle gives one for each phase, or for each extreme."""

    kind: str  # "equilibrium" or "cycle"
    period: int | None  # in steps; None for a limit cycle of an ODE
    stable: bool
    at: list[float]
    values: dict[str, list[float]]


class SpecialPoint(TypedDict):
    kind: str
    at: float
    period: int
    values: dict[str, float]


class Bifurcation(TypedDict):
    branches: list[Branch]
    points: list[SpecialPoint]


@dataclass(frozen=True, eq=False)
class _Curve:
    tracer: BranchTracer
    nodes: list[Node]
    phases: Array  # (nodes, period, variables)

    @property
    def places(self) -> Array:
        return np.array([node.point[-1] for node in self.nodes])

    def passes(self, state: Array, place: float) -> bool:
        scale = np.maximum(state, 1.0)
        target, places = np.append(state / scale, place / LENGTH), self.places / LENGTH
        paths = (np.column_stack([each / scale, places]) for each in self.phases.swapaxes(0, 1))
        return any(distance_to_path(target, path) < 1.5e-3 for path in paths)


def find_bifurcation(family: SystemFamily) -> Job[Bifurcation]:
    curves: list[_Curve] = []
    middle = family.system_at(family.parameter(_SEARCH_PLACES[0]))
    for face in find_faces(middle):
        tracer = BranchTracer(family, face, 1)
        seeds = yield from _search_range(tracer)
        found = yield from _trace_all(tracer, seeds + _invasion_seeds(tracer, curves))
        curves += found
        for period in _PERIODS if middle.discrete else ():
            tracer = BranchTracer(family, face, period)
            found = yield from _trace_all(tracer, (yield from _cycle_seeds(tracer, found)))
            curves += found
    branches = [branch for curve in curves for branch in _split(family, curve)]
    for curve in [] if middle.discrete else curves:
        branches += yield from _limit_cycles(family, curve)
    return {"branches": branches, "points": _special_points(family, curves)}


def _search_range(tracer: BranchTracer) -> Job[list[Array]]:
    seeds = []
    for index, place in enumerate(_SEARCH_PLACES):
        system = tracer.system(place)
        starts = starting_points(system, tracer.face, 3, seed=index)
        found = yield from search(system, tracer.face, starts)
        seeds += [np.append(logs, place) for logs in found]
    return seeds


def _invasion_seeds(tracer: BranchTracer, smaller: list[_Curve]) -> list[Array]:
    """Points just inside the face, beside each threshold of an invasion that leads into it."""
    seeds, variables = [], tracer.face.variables
    for curve in smaller:
        face: Face = curve.tracer.face
        for node, phases in zip(curve.nodes, curve.phases, strict=True):
            if node.invader is None or curve.tracer.period > 1:
                continue
            state, rare = phases[0].copy(), np.zeros(face.dimension)
            rare[face.invaders[node.invader]] = np.exp(node.stability.shapes[node.invader])
            state += 30 * FADED * rare
            if np.array_equal(np.flatnonzero(state), variables):
                guess = np.append(np.log(state[variables]), node.point[-1])
                seed = tracer.correct(guess, np.append(rare[variables], 0.0))
                seeds += [] if seed is None else [seed]
    return seeds


def _cycle_seeds(tracer: BranchTracer, halves: list[_Curve]) -> Job[list[Array]]:
    """Cycles near the orbits that leave a branch of half the period where it overshoots."""
    seeds = []
    for curve in halves:
        nodes = [node for node in curve.nodes if (node.stability.eigenvalues.real < -1.01).any()]
        for node in nodes[:3] + nodes[-3:] + nodes[3 : -3 : max(1, len(nodes) // 6)]:
            logs, place = node.point[:-1], node.point[-1]
            system = tracer.single(place)
            start = tracer.face.state(system, logs + 0.01 * np.cos(np.arange(len(logs)) * 2.0))
            orbit = iterate(system, start, 300)[[8, 9, 17, 18, -4, -3, -2, -1]]
            starts = [np.log(x) for x in orbit[:, tracer.face.variables] if (x > 0).all()]
            starts += [logs + np.log(share) for share in np.linspace(0.1, 1.3, 7) if len(logs) == 1]
            for found in (yield from search(tracer.system(place), tracer.face, starts)):
                seed = np.append(found, place)
                seeds += [seed] if np.abs(tracer.spread(seed)).max() > 1e-3 else []
    return seeds


def _trace_all(tracer: BranchTracer, seeds: list[Array]) -> Job[list[_Curve]]:
    curves: list[_Curve] = []
    for seed in seeds:
        if any(curve.passes(tracer.phases(seed)[0], seed[-1]) for curve in curves):
            continue
        points = yield from tracer.trace(seed)
        # A curve that stays at one value of the parameter is a continuum of equilibria there.
        if np.ptp([point[-1] for point in points]) > 1e-6:
            nodes = yield from mark_branch(tracer, points)
            curves.append(_Curve(tracer, nodes, np.array([tracer.phases(n.point) for n in nodes])))
    return curves


def _split(family: SystemFamily, curve: _Curve) -> list[Branch]:
    """The curve in stretches of one stability, which meet at its special points."""
    nodes, period = curve.nodes, curve.tracer.period
    cuts = [0, *(index for index, node in enumerate(nodes) if node.kind), len(nodes) - 1]
    observed = [
        curve.tracer.single(place).observe(phases)
        for place, phases in zip(curve.places, curve.phases, strict=True)
    ]
    branches: list[Branch] = []
    for first, last in pairwise(cuts):
        if np.abs(nodes[first].point - nodes[last].point).max() < _SAME_PLACE and last - first < 3:
            continue
        stretch = slice(first, last + 1)
        # A special node holds the stability of the side that follows it.
        stable = nodes[(first + last) // 2].stability.stable
        for phase in range(period):
            branches.append(
                {
                    "kind": "equilibrium" if period == 1 else "cycle",
                    "period": period,
                    "stable": stable,
                    "at": [family.parameter(place) for place in curve.places[stretch]],
                    "values": {
                        name: [float(each[name][phase]) for each in observed[stretch]]
                        for name in observed[0]
                    },
                }
            )
    return branches


def _special_points(family: SystemFamily, curves: list[_Curve]) -> list[SpecialPoint]:
    found: list[tuple[Array, SpecialPoint]] = []
    for curve in curves:
        for index, node in enumerate(curve.nodes):
            around = curve.nodes[max(index - 1, 0) : index + 2]
            # Unstable cycles are legion, and what happens to them changes nothing one can see.
            visible = curve.tracer.period == 1 or any(each.stability.stable for each in around)
            if not node.kind or not visible:
                continue
            place, state = node.point[-1], curve.phases[index, 0]
            where = np.append(state / 100, place)
            if any(np.abs(where - other).max() < _SAME_PLACE for other, _ in found):
                continue
            values = curve.tracer.single(place).observe(state)
            point: SpecialPoint = {
                "kind": node.kind,
                "at": family.parameter(place),
                "period": curve.tracer.period,
                "values": {name: float(value) for name, value in values.items()},
            }
            found.append((where, point))
    return sorted((point for _, point in found), key=lambda point: point["at"])


def _limit_cycles(family: SystemFamily, curve: _Curve) -> Job[list[Branch]]:
    """The extremes of the attracting cycles around a branch where it spirals outward."""
    stretches: list[list[tuple[float, Array]]] = [[]]
    last = -np.inf
    for node, phases in zip(curve.nodes, curve.phases, strict=True):
        place, stability = node.point[-1], node.stability
        system = curve.tracer.single(place)
        if node.kind == "hopf":
            centre = [[value, value] for value in system.observe(phases[0]).values()]
            stretches[-1].append((place, np.array(centre)))
            last = place
        elif not ((stability.margins > NEUTRAL) & (stability.eigenvalues.imag != 0)).any():
            stretches.append([])
        elif abs(place - last) > LENGTH / 30 or node is curve.nodes[-1]:
            last = place
            extremes = yield from find_limit_cycle(system, curve.tracer.face, phases[0], stability)
            if extremes is None:
                stretches.append([])
            else:
                stretches[-1].append((place, extremes))
    return [
        {
            "kind": "cycle",
            "period": None,
            "stable": True,
            "at": [family.parameter(place) for place, _ in stretch],
            "values": {
                name: [float(extremes[row, side]) for _, extremes in stretch]
                for row, name in enumerate(system.readout)
            },
        }
        for stretch in stretches
        if len(stretch) > 1
        for side in (0, 1)
    ]
