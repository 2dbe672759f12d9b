"""Locate and classify the points along a curve where its stability changes."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import LOGS, PLACE, BranchTracer
from quadrat.models.numerics.dynamics.stability import Stability, assess_stability

_BISECTION_TOLERANCE = 2e-7  # in arclength
_MOST_BISECTIONS = 40
_MOST_CHANGES_IN_A_STEP = 4  # this bound only guards against rounding noise
_BORDER_DISTANCE = 1e-4  # a kink within this arclength of a change is its cause
_IMAGINARY_TOLERANCE = 1e-3  # an eigenvalue is complex if its imaginary part is this share of it
_LEAST_TURN = 1e-7  # of the place; a curve that goes back by less has only rounding error


class BifurcationType(Enum):
    """What happens at a special point. The values are the names that results use."""

    TRANSCRITICAL = "transcritical"  # two curves cross, as where an invader starts to grow
    FOLD = "fold"  # the curve turns back
    PITCHFORK = "pitchfork"  # two mirror branches leave a curve on one side
    HOPF = "hopf"  # a complex pair of eigenvalues changes stability, in an ODE or a map
    PERIOD_DOUBLING = "period-doubling"  # a map's multiplier passes −1
    BORDER_COLLISION = "border-collision"  # the curve meets a kink, and its eigenvalues jump


@dataclass(frozen=True, eq=False)
class Node:
    """A point of a curve, with its stability. A bifurcation has that of the side after it."""

    point: Array
    phases: Array  # the states along its cycle, in rows; one row for an equilibrium
    observed: dict[str, Array]  # each observable, in each of those
    stability: Stability
    bifurcation: BifurcationType | None = None
    invaders: tuple[int, ...] = ()  # those of the face's invaders that change stability here

    @property
    def place(self) -> float:
        return float(self.point[PLACE])


def mark_special_points(tracer: BranchTracer, points: list[Array]) -> Job[list[Node]]:
    """Return a node for each of a curve's points, with one more at each bifurcation."""
    nodes = [make_node(tracer, points[0], nearby=None)]
    for point in points[1:]:
        yield
        start = nodes[-1]
        end = make_node(tracer, point, nearby=start)
        # Several changes may share one step, so each search goes on from the last one found.
        after = start
        for _ in range(_MOST_CHANGES_IN_A_STEP):
            if after.stability.signature == end.stability.signature:
                break
            before, after = yield from _bisect(tracer, after, end)
            nodes.append(_make_special_node(tracer, before, after, start.point, end.point))
        nodes.append(end)
    return (yield from _mark_turns(tracer, nodes))


def make_node(tracer: BranchTracer, point: Array, nearby: Node | None) -> Node:
    nearby_stability = None if nearby is None else nearby.stability
    repeated = tracer.repeated_system(point[PLACE])
    phases = tracer.phases(point)
    return Node(
        point,
        phases,
        observed=tracer.system(point[PLACE]).observe(phases),
        stability=assess_stability(repeated, tracer.face, point[LOGS], nearby_stability),
    )


def _mark_turns(tracer: BranchTracer, nodes: list[Node]) -> Job[list[Node]]:
    """Mark each place where the curve turns back with no change of stability.

    That is the tip of a pitchfork: the curve comes in along one mirror branch and leaves along
    the other.
    """
    marked = list(nodes)
    for index in range(1, len(nodes) - 1):
        before, middle, after = around = nodes[index - 1 : index + 2]
        inward = middle.place - before.place
        outward = after.place - middle.place
        turns = inward * outward < 0 and abs(inward - outward) > _LEAST_TURN
        if turns and not any(node.bifurcation for node in around):
            tip = yield from _find_turn(tracer, before.point, after.point, np.sign(inward))
            if tip is not None:
                marked[index] = replace(
                    make_node(tracer, tip, nearby=middle),
                    stability=middle.stability,
                    bifurcation=BifurcationType.PITCHFORK,
                )
    return marked


def _find_turn(
    tracer: BranchTracer, before: Array, after: Array, heading: float
) -> Job[Array | None]:
    """Return the point between two others at which the place stops moving in `heading`."""
    tip = None
    for _ in range(_MOST_BISECTIONS):
        yield
        chord = after - before
        length = np.linalg.norm(chord)
        # Off centre, because the middle of two mirror images is where another curve crosses.
        point = tracer.correct(before + 0.47 * chord, chord / length)
        if point is None or length < _BORDER_DISTANCE:
            break
        tip = point
        if tracer.tangent(point, chord)[PLACE] * heading > 0:
            before = point
        else:
            after = point
    return tip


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
        middle = make_node(tracer, point, nearby=before)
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
    # A bifurcation that touches an end of the range is put exactly there.
    node = after
    if not tracer.family.first_place < before.place < tracer.family.last_place:
        node = replace(before, stability=after.stability)

    old = before.stability.signature
    new = after.stability.signature
    if old.unstable_eigenvalues != new.unstable_eigenvalues:
        kind = _classify_within_face(tracer, before, after, step_start, step_end)
        return replace(node, bifurcation=kind)

    invaders = tuple(np.flatnonzero(np.not_equal(old.invaders_grow, new.invaders_grow)).tolist())
    flips = after.stability.invaders_flip[invaders[0]]
    kind = BifurcationType.PERIOD_DOUBLING if flips else BifurcationType.TRANSCRITICAL
    return replace(node, bifurcation=kind, invaders=invaders)


def _classify_within_face(
    tracer: BranchTracer, before: Node, after: Node, step_start: Array, step_end: Array
) -> BifurcationType:
    """Return the type of a bifurcation at which one of the face's eigenvalues changes stability."""
    point = after.point
    direction = (step_end - step_start) / np.linalg.norm(step_end - step_start)
    offset = _BORDER_DISTANCE * direction
    if _has_border_between(tracer, point - offset, point + offset):
        return BifurcationType.BORDER_COLLISION

    critical = _find_critical_eigenvalue(before, after)
    if abs(critical.imag) > _IMAGINARY_TOLERANCE * abs(critical):
        return BifurcationType.HOPF
    if tracer.system(point[PLACE]).discrete and critical.real < 0:
        return BifurcationType.PERIOD_DOUBLING

    heading_before = tracer.tangent(step_start, direction)[PLACE]
    heading_after = tracer.tangent(step_end, direction)[PLACE]
    if heading_before * heading_after < 0:
        return BifurcationType.FOLD
    return BifurcationType.TRANSCRITICAL


def _find_critical_eigenvalue(before: Node, after: Node) -> complex:
    """Return the eigenvalue that has only just turned unstable, on one side or the other."""
    stability = max(before.stability, after.stability, key=lambda side: side.signature)
    margins = np.where(stability.margins > 0, stability.margins, np.inf)
    return complex(stability.eigenvalues[margins.argmin()])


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
