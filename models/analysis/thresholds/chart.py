"""A threshold search as a chart, whether it has finished or not."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quadrat.models.analysis.curves.diagrams import METHOD_STYLES
from quadrat.models.analysis.thresholds.search import CRITICAL_RATIO, METHODS
from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, band, vertical_lines

_ENDS = _BOTTOM, _TOP = -0.05, 1.25


def _verdicts(found: Mapping[str, Any]) -> list[Mark]:
    """The simulation's threshold beside the theories'."""
    name, at, ends = found["parameter"], found["simulation"]["at"], found["simulation"]["interval"]
    interval = " to ".join("not found" if end is None else f"{end:.4g}" for end in ends)
    label = f"Simulation: {name} = {at:.4g} (95%: {interval})"
    marks = [Mark("solid", [at, at], _ENDS, palette.TEAL, label)]
    if None not in ends:
        marks.append(band(ends, [_BOTTOM] * 2, [_TOP] * 2, palette.TEAL))
    for method in METHODS:
        at, (label, colour) = found[method], METHOD_STYLES[method]
        if at is None:
            marks.append(Mark("dashed", [], [], colour, f"{label}: none"))
        else:
            marks.append(Mark("dashed", [at, at], _ENDS, colour, f"{label}: {name} = {at:.4g}"))
    return marks


def _axis(name: str, places: list[float]) -> Axis:
    low, high = min(places), max(places)
    if low > 0 and high > 50 * low:
        return Axis(name, low / 1.3, high * 1.3, log=True)
    margin = 0.15 * (high - low) or 0.1 * abs(high) or 1.0
    return Axis(name, low - margin, high + margin)


def threshold_chart(found: Mapping[str, Any]) -> Chart:
    x, left, errors = (
        np.array([test[key] for test in found["tests"]]) for key in ("at", "left", "error")
    )
    verdicts = _verdicts(found) if "simulation" in found else []
    # The whole range until the end, and then only the part that holds the thresholds.
    places = [float(each) for mark in verdicts for each in mark.x]
    across = _axis(found["parameter"], places if len(set(places)) > 1 else found["range"])
    level = [CRITICAL_RATIO] * 2
    marks = [
        Mark("dotted", [across.low, across.high], level, palette.NEUTRAL, "Share at a threshold"),
        vertical_lines(x, left - errors, left + errors, palette.TEAL, 0.6),
        Mark("circle", x, np.minimum(left, _TOP), palette.TEAL, weight=0.8),
    ]
    return Chart(across, Axis("Share that lasts", *_ENDS), [*verdicts, *marks])
