"""Gather a diagram's special points, each listed once and under its right name."""

from dataclasses import dataclass, replace

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.continuation import Ending
from quadrat.models.numerics.dynamics.ends import Verdict
from quadrat.models.numerics.dynamics.flow_faces import FlowFace
from quadrat.models.numerics.dynamics.outbreaks import OutbreakThreshold
from quadrat.models.numerics.dynamics.special_points import BifurcationType, Node
from quadrat.models.numerics.dynamics.stretches import Stretch

# Two points are one if they are this close.
_SAME_PLACE = 1e-4
_SAME_STATE = 1e-2
_MEETING_PLACE = 1e-2  # the same for the end of a curve, which stops a little short


@dataclass(frozen=True, eq=False)
class ListedPoint:
    kind: BifurcationType
    place: float
    state: Array
    observed: dict[str, Array]
    period: int = 1
    neutral: bool = False  # whether a whole continuum of equilibria lies at this place

    def coincides_with(self, other: "ListedPoint", place_tolerance: float) -> bool:
        same_place = abs(self.place - other.place) < place_tolerance
        return same_place and bool(np.abs(self.state - other.state).max() < _SAME_STATE)


def list_special_points(
    stretches: list[Stretch], outbreaks: list[OutbreakThreshold] | None
) -> list[ListedPoint]:
    """Return the special points in order. `outbreaks` is None if no end depends on the start."""
    candidates = [
        ListedPoint(BifurcationType.TRANSCRITICAL, *threshold) for threshold in outbreaks or []
    ]
    for stretch in stretches:
        for node in (stretch.nodes[0], stretch.nodes[-1]):
            if node.bifurcation and _is_worth_listing(node, stretches, outbreaks is not None):
                candidates.append(_from_node(node, node.bifurcation, stretch))

    points: list[ListedPoint] = []
    for candidate in candidates:
        same = [each for each in points if each.coincides_with(candidate, _SAME_PLACE)]
        if not same:
            points.append(candidate)
        elif candidate.kind is BifurcationType.PITCHFORK and same[0].kind is not candidate.kind:
            # On the symmetric curve it looks like any crossing. Only the mirror branches tell.
            points[points.index(same[0])] = replace(same[0], kind=candidate.kind)
    for candidate in _vanishing_ends(stretches):
        if not any(each.coincides_with(candidate, _MEETING_PLACE) for each in points):
            points.append(candidate)
    for stretch in stretches:
        if stretch.curve.is_vertical:
            points = _merge_at_continuum(points, stretch.nodes[0].place)
    return sorted(points, key=lambda point: point.place)


def _from_node(node: Node, kind: BifurcationType, stretch: Stretch) -> ListedPoint:
    observed = {name: values[0] for name, values in node.observed.items()}
    return ListedPoint(kind, node.place, node.phases[0], observed, stretch.curve.tracer.period)


def _is_worth_listing(node: Node, stretches: list[Stretch], has_outbreaks: bool) -> bool:
    sides = [each for each in stretches if node is each.nodes[0] or node is each.nodes[-1]]
    verdicts = {side.verdict for side in sides}
    if Verdict.STABLE in verdicts:
        return True
    # There are many unstable cycles, and what happens to them changes nothing that one can see.
    if sides[0].curve.tracer.period > 1:
        return False
    # Each state of a continuum has its own threshold, and only that of the start matters.
    return not (has_outbreaks and node.invaders and Verdict.NEUTRAL in verdicts)


def _vanishing_ends(stretches: list[Stretch]) -> list[ListedPoint]:
    """Return the ends at which a network's curve meets a smaller face.

    Most lie on a curve of that face, at a threshold that is listed already. The rest meet a
    continuum, as when a pair approximation freezes.
    """
    points = []
    for stretch in stretches:
        curve = stretch.curve
        if curve.is_vertical or not isinstance(curve.tracer.face, FlowFace):
            continue
        for end, ending in zip((0, -1), curve.endings, strict=True):
            if ending is Ending.VANISHING and stretch.nodes[end] is curve.nodes[end]:
                points.append(_from_node(curve.nodes[end], BifurcationType.TRANSCRITICAL, stretch))
    return points


def _merge_at_continuum(points: list[ListedPoint], place: float) -> list[ListedPoint]:
    """Return the points with those at `place` made one, since a line of equilibria joins them."""
    there = [point for point in points if abs(point.place - place) < _SAME_PLACE]
    others = [point for point in points if point not in there]
    return [*others, replace(there[0], neutral=True)] if there else others
