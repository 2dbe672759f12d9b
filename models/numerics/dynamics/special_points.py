"""Locate and name the places along a branch where its stability changes."""

from dataclasses import dataclass

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import LENGTH, BranchTracer
from quadrat.models.numerics.dynamics.stability import Stability, assess

_RESOLUTION = 2e-7


@dataclass(frozen=True, eq=False)
class Node:
    point: Array
    stability: Stability
    kind: str = ""  # of bifurcation, if the node is one
    invader: int | None = None  # which of the face's invaders changes sign here


def mark_branch(tracer: BranchTracer, points: list[Array]) -> Job[list[Node]]:
    """The branch's nodes, with one more at each special point."""
    nodes = [_node(tracer, points[0], None)]
    for point in points[1:]:
        yield
        start = left = nodes[-1]
        end = _node(tracer, point, left)
        # Several changes may share one step. The bound only guards against rounding noise.
        for _ in range(4):
            if left.stability.signature == end.stability.signature:
                break
            before, left = yield from _narrow(tracer, left, end)
            nodes.append(_classify(tracer, before, left, start.point, end.point))
        nodes.append(end)
    return nodes


def _node(tracer: BranchTracer, point: Array, near: Node | None) -> Node:
    system = tracer.system(point[-1])
    return Node(point, assess(system, tracer.face, point[:-1], near.stability if near else None))


def _narrow(tracer: BranchTracer, left: Node, right: Node) -> Job[tuple[Node, Node]]:
    """Bisect down to the two sides of a change of signature."""
    for _ in range(40):
        chord = right.point - left.point
        length = np.linalg.norm(chord)
        if length < _RESOLUTION:
            break
        point = tracer.correct(left.point + chord / 2, chord / length)
        if point is None:
            break
        middle = _node(tracer, point, left)
        if middle.stability.signature == left.stability.signature:
            left = middle
        else:
            right = middle
        yield
    return left, right


def _classify(tracer: BranchTracer, before: Node, after: Node, start: Array, end: Array) -> Node:
    point, stability = (before.point + after.point) / 2, after.stability
    for edge in (before.point, after.point):
        if not 0 < edge[-1] < LENGTH:
            point = edge
    changed = np.flatnonzero(np.subtract(before.stability.signature, stability.signature))
    if changed[0] > 0:
        invader = int(changed[0]) - 1
        flips = stability.invaders_flip[invader]
        return Node(point, stability, "period-doubling" if flips else "transcritical", invader)
    chord = (end - start) / np.linalg.norm(end - start)
    if _crosses_border(tracer, point - 1e-4 * chord, point + 1e-4 * chord):
        return Node(point, stability, "border-collision")
    critical = stability.eigenvalues[np.abs(stability.margins).argmin()]
    if abs(critical.imag) > 1e-6:
        return Node(point, stability, "hopf")
    if tracer.system(point[-1]).discrete and critical.real < 0:
        return Node(point, stability, "period-doubling")
    turns = tracer.tangent(start, chord)[-1] * tracer.tangent(end, chord)[-1] < 0
    return Node(point, stability, "fold" if turns else "transcritical")


def _crosses_border(tracer: BranchTracer, *points: Array) -> bool:
    sides = []
    for point in points:
        system = tracer.system(point[-1])
        if system.borders is None:
            return False
        sides.append(system.borders(tracer.face.state(system, point[:-1])) > 0)
    return bool((sides[0] != sides[1]).any())
