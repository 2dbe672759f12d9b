"""Where a theory changes its prediction, as lines across a map."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from quadrat.models.charts import Mark
from quadrat.models.contract import Model, Theory
from quadrat.models.dynamics.bifurcation import Bifurcation, SpecialPoint, find_bifurcation
from quadrat.models.jobs import finish
from quadrat.models.phase_maps.plan import PhaseMap, place_on
from quadrat.models.predictions import theory_family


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


def _scan(model: Model, plan: PhaseMap, theory: Theory, along: str) -> Iterator[Mark]:
    (across,) = set(plan.axes) - {along}
    lines: defaultdict[object, list[tuple[float, float]]] = defaultdict(list)
    ends = min(plan.axes[along]), max(plan.axes[along])
    results: dict[str, Bifurcation] = {}
    for row, value in enumerate(plan.axes[across]):
        values = model.parameters.settle({**plan.given, across: value})
        family = theory_family(model, theory, values, along, *ends)
        used = str([values[name] for name in theory.uses])
        result = results[used] = results.get(used) or finish(find_bifurcation(family))
        for point in _changes_of_fate(result):
            absent = tuple(level < 1e-4 for level in point["values"].values())
            if (place := place_on(plan.axes[along], point["at"])) is not None:
                # Doubling turns into a border collision as the radius grows, along one line.
                lines[point["kind"] in ("transcritical", "fold"), absent].append((place, row))
    for points in lines.values():
        places, rows = np.array(points).T
        breaks = np.flatnonzero(np.diff(rows) != 1) + 1
        places, rows = np.insert(places, breaks, np.nan), np.insert(rows, breaks, np.nan)
        x, y = (places, rows) if along == next(iter(plan.axes)) else (rows, places)
        yield Mark(
            "solid" if theory.method == "pair" else "dashed", x, y, theory.colour, theory.label, 1.2
        )


def theory_marks(model: Model, plan: PhaseMap) -> list[Mark]:
    theories = model.theory("mean-field"), model.theory("pair")
    marks = [
        mark
        for theory in theories
        for along in plan.scans
        for mark in _scan(model, plan, theory, along)
    ]
    return marks + (plan.overlay(model, plan) if plan.overlay else [])
