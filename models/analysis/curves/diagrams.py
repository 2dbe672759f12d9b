"""Draw bifurcation results as marks."""

from typing import NamedTuple

import numpy as np

from quadrat.models.analysis.curves.tasks import Simulated
from quadrat.models.base import palette
from quadrat.models.base.charts import Mark, Style, band, vertical_lines
from quadrat.models.core.model import Theory
from quadrat.models.core.observables import Observable
from quadrat.models.numerics.dynamics.bifurcation import Bifurcation


class MethodStyle(NamedTuple):
    """How to draw a theory of which only the method is known."""

    label: str
    colour: str


METHOD_STYLES = {
    "pair": MethodStyle("PA", palette.PAIR),
    "mean-field": MethodStyle("Mean field", palette.MEAN_FIELD),
    "textbook": MethodStyle("Textbook", palette.NEUTRAL),
}


def branch_marks(
    result: Bifurcation, theory: Theory | MethodStyle, observable: str, weight: float = 1.0
) -> list[Mark]:
    """Stable branches solid and unstable ones dashed, with a diamond at each special point."""
    marks = []
    for branch in result["branches"]:
        if branch["stable"] or branch["period"] == 1:
            style: Style = "solid" if branch["stable"] else "dashed"
            width = weight * (1.0 if branch["stable"] else 0.65)
            values = branch["values"][observable]
            marks.append(Mark(style, branch["at"], values, theory.colour, theory.label, width))
    points = [point for point in result["points"] if point["period"] <= 2]
    at, levels = [p["at"] for p in points], [p["values"][observable] for p in points]
    notes = [f"{theory.label}: {p['kind'].replace('-', ' ')} at {p['at']:.5g}" for p in points]
    return [*marks, Mark("diamond", at, levels, theory.colour, weight=weight, notes=notes)]


# These draw nothing, and add the meaning of the line styles to a legend.
STYLE_KEY = (
    Mark("dashed", [], [], palette.NEUTRAL, "Unstable"),
    Mark("diamond", [], [], palette.NEUTRAL, "Bifurcation"),
)


def simulated_marks(result: Simulated, observable: Observable) -> list[Mark]:
    """Means with 95% confidence intervals, over the band that holds 90% of the observations."""
    at, estimates, colour = result["at"], result["estimates"][observable.name], observable.colour
    mean, error = np.array(estimates["mean"]), np.array(estimates["error"])
    notes = [
        f"Simulation at {place:g}: {level:.4g} ± {half:.1g}"
        for place, level, half in zip(at, mean, error, strict=True)
    ]
    label = f"Simulation, {result['size']}²" if result["size"] else "Simulation"
    return [
        band(at, estimates["least"], estimates["most"], colour),
        vertical_lines(at, mean - error, mean + error, colour, weight=0.7),
        Mark("circle", at, mean, colour, label, weight=0.85, notes=notes),
    ]
