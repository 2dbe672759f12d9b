"""Where a theory changes its prediction, as lines across a map.

A scan follows the theory's branches along one axis of the map, once for each row, which is a
value of the other axis. The bifurcations found in neighbouring rows are then joined up.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from quadrat.models.analysis.phase_maps.axes import Axes
from quadrat.models.analysis.predictions import theory_family
from quadrat.models.base.charts import Mark, Style
from quadrat.models.base.jobs import Job, run_to_end
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Model, Theory
from quadrat.models.core.phase_map import PhaseMap, index_on_axis
from quadrat.models.numerics.dynamics.bifurcation import Bifurcation, SpecialPoint, find_bifurcation

_ABSENT_BELOW = 1e-4  # an observable under this counts as zero
_SAME_POINT_TOLERANCE = 1e-3


class _LineKey(NamedTuple):
    """What the special points of one line have in common."""

    # Other kinds of point are not told apart, because period doubling turns into a border
    # collision as the radius grows, along one line.
    is_transcritical_or_fold: bool
    absent: tuple[bool, ...]  # for each observable


class _Crossing(NamedTuple):
    """Where a line crosses a row, in the grid's indices."""

    position: float  # along the scanned axis
    row: int


def theory_marks(model: Model, plan: PhaseMap) -> list[Mark]:
    """Return every line over a planned map: the theories' boundaries, then its own overlay."""
    marks = run_to_end(find_boundaries(model, plan.axes, plan.given, plan.scans))
    if plan.overlay:
        marks += plan.overlay(plan)
    return marks


def find_boundaries(
    model: Model, axes: Axes, given: Values, scans: Sequence[str], stride: int = 1
) -> Job[list[Mark]]:
    """Return the mean field's lines, dashed, and PA's, solid, in the grid's indices.

    `given` holds the fixed parameters. Each axis named in `scans` is scanned in every
    `stride`th row.
    """
    marks = []
    for theory in (model.theory("mean-field"), model.theory("pair")):
        style: Style = "solid" if theory.method == "pair" else "dashed"
        for along in scans:
            lines, is_complete = yield from _scan_rows(model, axes, given, theory, along, stride)
            if not is_complete:
                marks.append(Mark(style, [], [], theory.colour, f"{theory.label} is incomplete"))
            scans_x_axis = along == next(iter(axes))
            for crossings in lines:
                positions, rows = _join_crossings(crossings, stride)
                x, y = (positions, rows) if scans_x_axis else (rows, positions)
                marks.append(Mark(style, x, y, theory.colour, theory.label, weight=1.2))
    return marks


def _scan_rows(
    model: Model, axes: Axes, given: Values, theory: Theory, along: str, stride: int
) -> Job[tuple[list[list[_Crossing]], bool]]:
    """Vary the parameter `along` in every `stride`th row.

    Return each line's crossings, and whether every row's diagram is complete.
    """
    (across,) = set(axes) - {along}
    low, high = min(axes[along]), max(axes[along])
    lines: defaultdict[_LineKey, list[_Crossing]] = defaultdict(list)
    # Rows that differ in nothing that the theory uses share a diagram.
    diagrams: dict[str, Bifurcation] = {}
    for row in range(0, len(axes[across]), stride):
        values = model.parameters.resolve({**given, across: axes[across][row]})
        used_values = str([values[name] for name in theory.uses])
        if used_values not in diagrams:
            family = theory_family(model, theory, values, along, low, high)
            diagrams[used_values] = yield from find_bifurcation(family)
        for point in _find_ends_of_stability(diagrams[used_values]):
            position = index_on_axis(axes[along], point["at"])
            if position is not None:
                lines[_line_key(point)].append(_Crossing(position, row))
    return list(lines.values()), not any("incomplete" in each for each in diagrams.values())


def _find_ends_of_stability(diagram: Bifurcation) -> Iterator[SpecialPoint]:
    """Yield the special points at which a stable equilibrium ends, or an outbreak begins."""
    outbreaks = [branch["at"] for branch in diagram["branches"] if branch.get("depends_on_start")]
    # An end is the parameter's value, then the observables.
    ends = []
    for branch in diagram["branches"]:
        if branch["stable"] and branch["period"] == 1:
            coordinates = [branch["at"], *branch["values"].values()]
            ends.append([coordinate[0] for coordinate in coordinates])
            ends.append([coordinate[-1] for coordinate in coordinates])
    tolerance = _SAME_POINT_TOLERANCE
    for point in diagram["points"]:
        location = [point["at"], *point["values"].values()]
        is_outbreak = any(values[0] < point["at"] < values[-1] for values in outbreaks)
        if is_outbreak or any(
            np.allclose(location, end, rtol=tolerance, atol=tolerance) for end in ends
        ):
            yield point


def _line_key(point: SpecialPoint) -> _LineKey:
    return _LineKey(
        is_transcritical_or_fold=point["kind"] in ("transcritical", "fold"),
        absent=tuple(value < _ABSENT_BELOW for value in point["values"].values()),
    )


def _join_crossings(crossings: list[_Crossing], stride: int) -> tuple[Array, Array]:
    """Return a line's positions and rows, broken by NaN wherever it does not go to the next row."""
    positions, rows = np.array(crossings).T
    breaks = np.flatnonzero(np.diff(rows) != stride) + 1
    return np.insert(positions, breaks, np.nan), np.insert(rows, breaks, np.nan)
