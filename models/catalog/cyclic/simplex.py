"""The simplex chart: the shares of the three species as a point in a triangle."""

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, Numbers
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.cyclic.observables import SPECIES
from quadrat.models.catalog.cyclic.parameters import RATES, total_odds
from quadrat.models.core.model import Analysis, AnalysisResult, Theory
from quadrat.models.core.observables import Columns
from quadrat.models.numerics.dynamics.trajectories import integrate

# Empty, A, B and C. A path from the very centre would never leave it.
_START_DENSITIES = (0.3, 0.245, 0.23, 0.225)

# The triangle's outline, as densities along a path through the corners of A, B, C and A again.
_OUTLINE = {
    "A": np.array([1.0, 0.0, 0.0, 1.0]),
    "B": np.array([0.0, 1.0, 0.0, 0.0]),
    "C": np.array([0.0, 0.0, 1.0, 0.0]),
}
_LABEL_X_OFFSETS = (-0.23, 0.03, 0.04)  # from the corners of A, B and C
_LABEL_Y_OFFSET = 0.04


def _project_onto_simplex(densities: Columns) -> tuple[Numbers, Numbers]:
    """Return x and y in the triangle with A at (0, 0), B at (1, 0) and C at the top.

    An empty world gives NaN, which breaks the line.
    """
    total = densities["A"] + densities["B"] + densities["C"]
    with np.errstate(invalid="ignore"):
        share_b = densities["B"] / total
        share_c = densities["C"] / total
    return share_b + share_c / 2, share_c * np.sqrt(3) / 2


def _draw_path(theory: Theory, values: Values) -> Mark:
    """Return a theory's path from a little off the centre."""
    slowest_odds = max(min(values["reproduction"], values["competition"]), 1e-3)
    duration = 60 * total_odds(values) / slowest_odds
    times = np.linspace(0, duration, 600)[1:]
    system = theory.system(values)
    start = system.mixed(np.array(_START_DENSITIES))
    x, y = _project_onto_simplex(system.observe(integrate(system, start, times)))
    return Mark("dashed", x, y, theory.colour, theory.label, weight=0.7)


def _draw_corners() -> list[Mark]:
    """Return a dot and a label for each corner."""
    x, y = _project_onto_simplex(_OUTLINE)
    marks = []
    for corner, species in enumerate(SPECIES):
        label = f"{species.label} only"
        label_x = x[corner] + _LABEL_X_OFFSETS[corner]
        label_y = y[corner] + _LABEL_Y_OFFSET
        marks.append(Mark("circle", [x[corner]], [y[corner]], species.colour, weight=1.6))
        marks.append(Mark("text", [label_x], [label_y], species.colour, notes=[label]))
    return marks


def simplex_analysis(theories: tuple[Theory, ...]) -> Analysis:
    """Return the analysis that draws each theory's path in the triangle, and the run over them."""

    def compute(values: Values) -> Job[list[AnalysisResult]]:
        x, y = _project_onto_simplex(_OUTLINE)
        marks = [Mark("solid", x, y, palette.NEUTRAL, weight=0.5)]
        for theory in reversed(theories):  # so that the best is drawn on top
            marks.append(_draw_path(theory, values))
            yield
        marks += _draw_corners()
        chart = Chart(Axis("", -0.3, 1.3), Axis("", -0.06, 0.94), marks)
        return [AnalysisResult("", chart)]

    return Analysis("Simplex", RATES, compute, in_diagram_pane=True, project=_project_onto_simplex)
