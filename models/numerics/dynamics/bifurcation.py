"""The whole bifurcation diagram of a family of maps or ODEs, as plain data."""

from itertools import pairwise
from typing import TypedDict

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import PLACE, SystemFamily
from quadrat.models.numerics.dynamics.curve_search import Curve, find_curves
from quadrat.models.numerics.dynamics.limit_cycles import CycleSample, sample_limit_cycles

_SAME_POINT = 1e-4  # two points are one if no coordinate differs by this much
_STATE_LENIENCY = 100  # for two special points to be one, their states may differ that much more
_FEWEST_DISTINCT_STEPS = 3  # a stretch with fewer, whose ends coincide, is a single point


class Branch(TypedDict):
    """A stretch of one stability. A cycle gives one for each phase, or for each extreme."""

    kind: str  # "equilibrium" or "cycle"
    period: int | None  # in steps; None for a limit cycle of an ODE
    stable: bool
    at: list[float]  # the parameter's values along it
    values: dict[str, list[float]]  # each observable at those


class SpecialPoint(TypedDict):
    """A point at which a branch changes stability."""

    kind: str  # the value of a BifurcationType, such as "fold"
    at: float  # the parameter's value
    period: int  # of the branch that it lies on
    values: dict[str, float]  # of each observable


class Bifurcation(TypedDict):
    """A bifurcation diagram. Its special points are in rising order of the parameter."""

    branches: list[Branch]
    points: list[SpecialPoint]


def find_bifurcation(family: SystemFamily) -> Job[Bifurcation]:
    """Return the family's equilibria and cycles, and the points where they change stability."""
    curves = yield from find_curves(family)
    branches = []
    for curve in curves:
        branches += _split_into_branches(family, curve)
    for curve in curves:
        if not curve.tracer.system(curve.nodes[0].point[PLACE]).discrete:
            stretches = yield from sample_limit_cycles(curve)
            for samples in stretches:
                branches += _limit_cycle_branches(family, samples)
    return {"branches": branches, "points": _list_special_points(family, curves)}


def _split_into_branches(family: SystemFamily, curve: Curve) -> list[Branch]:
    """Return the curve in stretches of one stability, which meet at its special points."""
    nodes = curve.nodes
    places = curve.places
    period = curve.tracer.period
    observations = [
        curve.tracer.system(place).observe(phases)
        for place, phases in zip(places, curve.phases, strict=True)
    ]
    special = [index for index, node in enumerate(nodes) if node.bifurcation is not None]

    branches = []
    for first, last in pairwise([0, *special, len(nodes) - 1]):
        ends_coincide = np.abs(nodes[first].point - nodes[last].point).max() < _SAME_POINT
        if ends_coincide and last - first < _FEWEST_DISTINCT_STEPS:
            continue
        stretch = slice(first, last + 1)
        # Rounding down is safe, since a special node holds the stability of the side after it.
        stable = nodes[(first + last) // 2].stability.stable
        for phase in range(period):
            values = {
                name: [float(observed[name][phase]) for observed in observations[stretch]]
                for name in observations[0]
            }
            branches.append(
                Branch(
                    kind="equilibrium" if period == 1 else "cycle",
                    period=period,
                    stable=stable,
                    at=[family.parameter_at(place) for place in places[stretch]],
                    values=values,
                )
            )
    return branches


def _limit_cycle_branches(family: SystemFamily, samples: list[CycleSample]) -> list[Branch]:
    """Return two branches for a stretch of limit cycles: their least values, and their greatest."""
    least = [sample.least for sample in samples]
    greatest = [sample.greatest for sample in samples]
    return [
        Branch(
            kind="cycle",
            period=None,
            stable=True,
            at=[family.parameter_at(sample.place) for sample in samples],
            values={name: [extreme[name] for extreme in extremes] for name in extremes[0]},
        )
        for extremes in (least, greatest)
    ]


def _list_special_points(family: SystemFamily, curves: list[Curve]) -> list[SpecialPoint]:
    """Return the special points in order. One that several curves share is listed once."""
    points = []
    positions: list[Array] = []
    for curve in curves:
        for index, node in enumerate(curve.nodes):
            if node.bifurcation is None or not _is_worth_listing(curve, index):
                continue
            place = node.point[PLACE]
            state = curve.phases[index, 0]
            position = np.append(state / _STATE_LENIENCY, place)
            if any(np.abs(position - other).max() < _SAME_POINT for other in positions):
                continue
            positions.append(position)
            observed = curve.tracer.system(place).observe(state)
            points.append(
                SpecialPoint(
                    kind=node.bifurcation.value,
                    at=family.parameter_at(place),
                    period=curve.tracer.period,
                    values={name: float(value) for name, value in observed.items()},
                )
            )
    return sorted(points, key=lambda point: point["at"])


def _is_worth_listing(curve: Curve, index: int) -> bool:
    """Return whether a special node lies on an equilibrium, or next to a stable cycle.

    There are many unstable cycles, and what happens to them changes nothing that one can see.
    """
    neighbourhood = curve.nodes[max(index - 1, 0) : index + 2]
    return curve.tracer.period == 1 or any(node.stability.stable for node in neighbourhood)
