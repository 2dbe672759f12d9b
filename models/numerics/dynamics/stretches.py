"""Cut a curve into stretches of one stability."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.numerics.dynamics.curve_search import Curve
from quadrat.models.numerics.dynamics.ends import Verdict
from quadrat.models.numerics.dynamics.equilibria import judge_stability
from quadrat.models.numerics.dynamics.faces import Face
from quadrat.models.numerics.dynamics.special_points import Node, make_node

_SAME_POINT = 1e-4  # two points are one if no coordinate differs by this much
_FEWEST_DISTINCT_NODES = 4  # a stretch with fewer, whose ends coincide, is a single point

# Where the linear theory is silent, a stretch is probed at a few nodes, and then by bisection.
_PROBED_NODES = 7
_BISECTIONS_IN_A_STEP = 7


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive nodes of a curve. The last is also the first of any stretch that follows."""

    curve: Curve
    nodes: list[Node]
    verdict: Verdict


def split_curve(curve: Curve, widest: Face) -> Job[list[Stretch]]:
    """Return the curve's stretches. `widest` is the face within which a push may be made."""
    if curve.is_vertical:
        is_repelling = all(
            node.stability.invasion_margins.max(initial=0) > 0 for node in curve.nodes
        )
        return [Stretch(curve, curve.nodes, Verdict.UNSTABLE if is_repelling else Verdict.NEUTRAL)]
    special = [index for index, node in enumerate(curve.nodes) if node.bifurcation is not None]
    stretches = []
    for first, last in pairwise([0, *special, len(curve.nodes) - 1]):
        nodes = curve.nodes[first : last + 1]
        ends_coincide = np.abs(nodes[0].point - nodes[-1].point).max() < _SAME_POINT
        if ends_coincide and len(nodes) < _FEWEST_DISTINCT_NODES:
            continue
        # Rounding down is safe, since a special node holds the stability of the side after it.
        if nodes[(len(nodes) - 1) // 2].stability.unstable:
            stretches.append(Stretch(curve, nodes, Verdict.UNSTABLE))
        elif any(node.stability.stable for node in nodes[:-1]):
            # A growth rate that is zero at only some nodes is just too small to measure there.
            stretches.append(Stretch(curve, nodes, Verdict.STABLE))
        else:
            stretches += yield from _probe_stretch(curve, nodes, widest)
    return stretches


def _probe_stretch(curve: Curve, nodes: list[Node], widest: Face) -> Job[list[Stretch]]:
    """Cut a stretch along which a growth rate is zero, by what becomes of a push."""

    def judge(node: Node) -> Verdict:
        system = curve.tracer.repeated_system(node.place)
        return judge_stability(system, node.stability, node.phases[0], widest)

    def bisect(before: Node, after: Node, old: Verdict) -> Job[Node]:
        for _ in range(_BISECTIONS_IN_A_STEP):
            yield
            chord = after.point - before.point
            point = curve.tracer.correct(before.point + chord / 2, chord)
            if point is None:
                break
            middle = make_node(curve.tracer, point, nearby=before)
            if judge(middle) is old:
                before = middle
            else:
                after = middle
        return after

    # The ends are bifurcations or nearly singular, so they take their neighbours' verdicts.
    probed = np.unique(np.linspace(1, max(len(nodes) - 2, 1), _PROBED_NODES).astype(int)).tolist()
    verdicts = {}
    for index in probed:
        yield
        verdicts[index] = judge(nodes[index])
    gaps = list(pairwise(probed))
    while gaps:
        low, high = gaps.pop()
        if verdicts[low] is not verdicts[high] and high - low > 1:
            yield
            middle = (low + high) // 2
            verdicts[middle] = judge(nodes[middle])
            gaps += [(low, middle), (middle, high)]

    stretches = []
    opening, first = nodes[0], 1
    for low, high in pairwise(sorted(verdicts)):
        if verdicts[low] is not verdicts[high]:
            border = yield from bisect(nodes[low], nodes[high], verdicts[low])
            stretches.append(Stretch(curve, [opening, *nodes[first:high], border], verdicts[low]))
            opening, first = border, high
    return [*stretches, Stretch(curve, [opening, *nodes[first:]], verdicts[probed[-1]])]
