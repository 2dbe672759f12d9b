"""Locate and classify the points along a curve where its stability changes."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import LOGS, PLACE, RANGE_LENGTH, BranchTracer
from quadrat.models.numerics.dynamics.stability import Stability, assess_stability

_BISECTION_TOLERANCE = 2e-7  # in arclength
_MOST_BISECTIONS = 40
_MOST_CHANGES_IN_A_STEP = 4  # this bound only guards against rounding noise
_BORDER_DISTANCE = 1e-4  # a kink within this arclength of a change is its cause
_IMAGINARY_TOLERANCE = 1e-6  # an eigenvalue with a larger imaginary part is complex


class BifurcationType(Enum):
    """What happens at a special point. The values are the names that results use."""

    TRANSCRITICAL = "transcritical"  # two curves cross, as where an invader starts to grow
    FOLD = "fold"  # the curve turns back
    HOPF = "hopf"  # a complex pair of eigenvalues changes stability, in an ODE or a map
    PERIOD_DOUBLING = "period-doubling"  # a map's multiplier passes −1
    BORDER_COLLISION = "border-collision"  # the curve meets a kink, and its eigenvalues jump


@dataclass(frozen=True, eq=False)
class Node:
    """A point of a curve, with its stability. A bifurcation has that of the side after it."""

    point: Array
    stability: Stability
    bifurcation: BifurcationType | None = None
    invader: int | None = None  # which of the face's invaders changes stability here, if any


def mark_special_points(tracer: BranchTracer, points: list[Array]) -> Job[list[Node]]:
    """Return a node for each of a curve's points, with one more at each bifurcation."""
    nodes = [_make_node(tracer, points[0], nearby=None)]
    for point in points[1:]:
        yield
        start = nodes[-1]
        end = _make_node(tracer, point, nearby=start)
        # Several changes may share one step, so each search goes on from the last one found.
        after = start
        for _ in range(_MOST_CHANGES_IN_A_STEP):
            if after.stability.signature == end.stability.signature:
                break
            before, after = yield from _bisect(tracer, after, end)
            nodes.append(_make_special_node(tracer, before, after, start.point, end.point))
        nodes.append(end)
    return nodes


def _make_node(tracer: BranchTracer, point: Array, nearby: Node | None) -> Node:
    system = tracer.repeated_system(point[PLACE])
    nearby_stability = None if nearby is None else nearby.stability
    return Node(point, assess_stability(system, tracer.face, point[LOGS], nearby_stability))


def _bisect(tracer: BranchTracer, before: Node, after: Node) -> Job[tuple[Node, Node]]:
    """Return two close nodes, one on each side of a change from the signature of `before`."""
    for _ in range(_MOST_BISECTIONS):
        chord = after.point - before.point
        length = np.linalg.norm(chord)
        if length < _BISECTION_TOLERANCE:
            break
        point = tracer.correct(before.point + chord / 2, chord / length)
        if point is None:
            break
        middle = _make_node(tracer, point, nearby=before)
        if middle.stability.signature == before.stability.signature:
            before = middle
        else:
            after = middle
        yield
    return before, after


def _make_special_node(
    tracer: BranchTracer, before: Node, after: Node, step_start: Array, step_end: Array
) -> Node:
    """Return the node of the bifurcation between `before` and `after`.

    `step_start` and `step_end` are the ends of the step of continuation in which it lies.
    """
    point = (before.point + after.point) / 2
    # A bifurcation that touches an end of the range is put exactly there.
    for side in (before.point, after.point):
        if not 0 < side[PLACE] < RANGE_LENGTH:
            point = side

    stability = after.stability
    old = before.stability.signature
    new = stability.signature
    if old.unstable_eigenvalues != new.unstable_eigenvalues:
        bifurcation = _classify_within_face(tracer, point, stability, step_start, step_end)
        return Node(point, stability, bifurcation)

    invader = int(np.flatnonzero(np.not_equal(old.invasion_signs, new.invasion_signs))[0])
    if stability.invaders_flip[invader]:
        return Node(point, stability, BifurcationType.PERIOD_DOUBLING, invader)
    return Node(point, stability, BifurcationType.TRANSCRITICAL, invader)


def _classify_within_face(
    tracer: BranchTracer, point: Array, stability: Stability, step_start: Array, step_end: Array
) -> BifurcationType:
    """Return the type of a bifurcation at which one of the face's eigenvalues changes stability."""
    direction = (step_end - step_start) / np.linalg.norm(step_end - step_start)
    offset = _BORDER_DISTANCE * direction
    if _has_border_between(tracer, point - offset, point + offset):
        return BifurcationType.BORDER_COLLISION

    critical = stability.eigenvalues[np.abs(stability.margins).argmin()]
    if abs(critical.imag) > _IMAGINARY_TOLERANCE:
        return BifurcationType.HOPF
    if tracer.system(point[PLACE]).discrete and critical.real < 0:
        return BifurcationType.PERIOD_DOUBLING

    heading_before = tracer.tangent(step_start, direction)[PLACE]
    heading_after = tracer.tangent(step_end, direction)[PLACE]
    if heading_before * heading_after < 0:
        return BifurcationType.FOLD
    return BifurcationType.TRANSCRITICAL


def _has_border_between(tracer: BranchTracer, first: Array, second: Array) -> bool:
    """Return whether two points lie on different sides of a kink in the system's function."""
    sides = []
    for point in (first, second):
        system = tracer.repeated_system(point[PLACE])
        if system.borders is None:
            return False
        state = tracer.face.state(system, point[LOGS])
        sides.append(system.borders(state) > 0)
    return not np.array_equal(sides[0], sides[1])
