"""A threshold search as a chart, whether it has finished or not."""

from typing import cast

import numpy as np

from quadrat.models.analysis.curves.diagrams import METHOD_STYLES
from quadrat.models.analysis.thresholds.results import ThresholdProgress, ThresholdResult
from quadrat.models.analysis.thresholds.search import CRITICAL_RATIO
from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, band, vertical_lines

# The ends of the vertical axis, which shows the density ratio.
_BOTTOM = -0.05
_TOP = 1.25


def _threshold_marks(result: ThresholdResult) -> list[Mark]:
    """Return a vertical line for the simulation's threshold, and one for each theory's."""
    name = result["parameter"]
    simulated = result["simulation"]["at"]
    low, high = ends = result["simulation"]["interval"]
    interval = " to ".join("not found" if end is None else f"{end:.4g}" for end in ends)
    label = f"Simulation: {name} = {simulated:.4g} (95%: {interval})"
    marks = [Mark("solid", [simulated, simulated], [_BOTTOM, _TOP], palette.TEAL, label)]
    if low is not None and high is not None:
        marks.append(band([low, high], [_BOTTOM, _BOTTOM], [_TOP, _TOP], palette.TEAL))
    for method, at in (("mean-field", result["mean-field"]), ("pair", result["pair"])):
        style = METHOD_STYLES[method]
        if any(f"the {method} theory" in gap for gap in result.get("incomplete", [])):
            style = style._replace(label=f"{style.label} (incomplete)")
        if at is None:
            marks.append(Mark("dashed", [], [], style.colour, f"{style.label}: none"))
        else:
            label = f"{style.label}: {name} = {at:.4g}"
            marks.append(Mark("dashed", [at, at], [_BOTTOM, _TOP], style.colour, label))
    return marks


def _axis_around(name: str, values: list[float]) -> Axis:
    low, high = min(values), max(values)
    if low > 0 and high > 50 * low:
        return Axis(name, low / 1.3, high * 1.3, log=True)
    width = high - low if high > low else max(abs(high), 1.0)
    margin = 0.15 * width
    return Axis(name, low - margin, high + margin)


def threshold_chart(found: ThresholdProgress) -> Chart:
    """Draw the density ratio at each value tried, and the thresholds once they are known."""
    finished = "simulation" in found
    thresholds = _threshold_marks(cast(ThresholdResult, found)) if finished else []
    # Show the whole range until the end, and then only the part that holds the thresholds.
    shown = [float(x) for mark in thresholds for x in mark.x]
    x_axis = _axis_around(found["parameter"], shown if len(set(shown)) > 1 else found["range"])
    tried = np.array([test["at"] for test in found["tests"]])
    ratios = np.array([test["left"] for test in found["tests"]])  # the key is a released name
    errors = np.array([test["error"] for test in found["tests"]])
    critical = Mark(
        "dotted",
        [x_axis.low, x_axis.high],
        [CRITICAL_RATIO, CRITICAL_RATIO],
        palette.NEUTRAL,
        "Ratio at a threshold",
    )
    marks = [
        *thresholds,
        critical,
        vertical_lines(tried, ratios - errors, ratios + errors, palette.TEAL, weight=0.6),
        Mark("circle", tried, np.minimum(ratios, _TOP), palette.TEAL, weight=0.8),
    ]
    return Chart(x_axis, Axis("Density ratio", _BOTTOM, _TOP), marks)
