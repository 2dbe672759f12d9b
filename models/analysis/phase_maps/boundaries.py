"""Where a theory changes its prediction, as lines across a map."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from quadrat.models.analysis.phase_maps.views import Axes
from quadrat.models.analysis.predictions import theory_family
from quadrat.models.base.charts import Mark, Style
from quadrat.models.base.jobs import Job, run_to_end
from quadrat.models.base.parameter_types import Values
from quadrat.models.core.model import Model, Theory
from quadrat.models.core.phase_map import PhaseMap, index_on_axis
from quadrat.models.numerics.dynamics.bifurcation import Bifurcation, SpecialPoint, find_bifurcation


def _changes_of_fate(result: Bifurcation) -> Iterator[SpecialPoint]:
    """The special points at which a stable equilibrium ends."""
    ends = [
        [branch["at"][end], *(values[end] for values in branch["values"].values())]
        for branch in result["branches"]
        if branch["stable"] and branch["period"] == 1
        for end in (0, -1)
    ]
    for point in result["points"]:
        where = [point["at"], *point["values"].values()]
        if any(np.allclose(where, end, rtol=1e-3, atol=1e-3) for end in ends):
            yield point


def _scan(
    model: Model, axes: Axes, given: Values, theory: Theory, along: str, stride: int
) -> Job[list[Mark]]:
    (across,) = set(axes) - {along}
    lines: defaultdict[object, list[tuple[float, float]]] = defaultdict(list)
    ends = min(axes[along]), max(axes[along])
    results: dict[str, Bifurcation] = {}
    for row, value in list(enumerate(axes[across]))[::stride]:
        values = model.parameters.resolve({**given, across: value})
        family = theory_family(model, theory, values, along, *ends)
        used = str([values[name] for name in theory.uses])
        result = results[used] = results.get(used) or (yield from find_bifurcation(family))
        for point in _changes_of_fate(result):
            absent = tuple(level < 1e-4 for level in point["values"].values())
            if (place := index_on_axis(axes[along], point["at"])) is not None:
                # Doubling turns into a border collision as the radius grows, along one line.
                lines[point["kind"] in ("transcritical", "fold"), absent].append((place, row))
    marks = []
    for points in lines.values():
        places, rows = np.array(points).T
        breaks = np.flatnonzero(np.diff(rows) != stride) + 1
        places, rows = np.insert(places, breaks, np.nan), np.insert(rows, breaks, np.nan)
        x, y = (places, rows) if along == next(iter(axes)) else (rows, places)
        style: Style = "solid" if theory.method == "pair" else "dashed"
        marks.append(Mark(style, x, y, theory.colour, theory.label, 1.2))
    return marks


def boundaries(
    model: Model, axes: Axes, given: Values, scans: Sequence[str], stride: int = 1
) -> Job[list[Mark]]:
    """The mean field's and PA's lines, found by varying each of `scans` in every `stride`th row."""
    marks = []
    for theory in (model.theory("mean-field"), model.theory("pair")):
        for along in scans:
            marks += yield from _scan(model, axes, given, theory, along, stride)
    return marks


def theory_marks(model: Model, plan: PhaseMap) -> list[Mark]:
    marks = run_to_end(boundaries(model, plan.axes, plan.given, plan.scans))
    return marks + (plan.overlay(plan) if plan.overlay else [])
