"""The Python interface's results as charts, to show in a notebook or to save."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from quadrat.models.analysis.curves.diagrams import METHOD_STYLES, STYLE_KEY, branch_marks
from quadrat.models.analysis.phase_maps.views import sweep_view
from quadrat.models.analysis.sweeps.formats import from_dataset
from quadrat.models.analysis.thresholds.chart import threshold_chart
from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, axis_from_zero
from quadrat.models.base.errors import InputError, unknown_name_error


def _choose(show: str | None, names: Sequence[str], species: Sequence[str]) -> str:
    if show is not None and show not in names:
        raise unknown_name_error("observable", show, names)
    return show or [*species, *names][0]


def _series(table: pd.DataFrame, show: str | None) -> Chart:
    names = list(table.columns[2:])
    # By default, those that share the first one's axis.
    colours = table.attrs.get("colours") or dict(zip(names, cycle(palette.SPECIES)))
    shown = [_choose(show, names, ())] if show else [n for n in names if n in colours] or names
    marks = [
        Mark("solid", rows["time"], rows[name], colours.get(name, palette.TEAL), name)
        for name in shown
        for _, rows in table.groupby("replicate")
    ]
    label = shown[0] if len(shown) == 1 else table.attrs.get("quantity", "Value")
    time = Axis("Time", table["time"].min(), table["time"].max())
    return Chart(time, axis_from_zero(label, [mark.y for mark in marks]), marks)


def _branches(result: Any, show: str | None) -> Chart:
    if not result["branches"]:
        raise InputError("that bifurcation diagram has no branch to plot")
    name = _choose(show, list(result["branches"][0]["values"]), result["species"])
    visits = [(each["at"], y) for each in result.get("orbits", ()) for y in each["values"][name]]
    x, y = np.reshape(visits, (-1, 2)).T
    marks = [Mark("dots", x, y, palette.NEUTRAL)] if visits else []
    marks += branch_marks(result, METHOD_STYLES[result["method"]], name)
    along = np.concatenate([branch["at"] for branch in result["branches"]])
    return Chart(
        Axis(result["parameter"], along.min(), along.max()),
        axis_from_zero(name, [mark.y for mark in marks]),
        [*marks, *STYLE_KEY],
    )


def _sweep(dataset: Any, show: str | None) -> Chart:
    results = from_dataset(dataset)
    model, axes = results.sweep.model, results.sweep.axes
    if not axes:
        raise InputError("that sweep varies no parameter")
    name = _choose(show, model.columns, [each.name for each in model.observables if each.species])
    chart = sweep_view(results, model.observables[model.columns.index(name)]).chart
    # Named as in a bifurcation diagram, so that the two can share their axes.
    x, y = (
        replace(axis, label=text)
        for axis, text in zip((chart.x, chart.y), [*axes, name], strict=False)
    )
    return Chart(x, y, chart.marks)


def _chart(result: object, show: str | None) -> Chart:
    if isinstance(result, pd.DataFrame) and list(result.columns[:2]) == ["replicate", "time"]:
        return _series(result, show)
    if "sweep" in getattr(result, "attrs", ()):
        return _sweep(result, show)
    if isinstance(result, Mapping) and "branches" in result:
        return _branches(result, show)
    if isinstance(result, Mapping) and "tests" in result:
        return threshold_chart(result)
    raise InputError(
        "plot takes one Simulation, or results of run, bifurcation, sweep or threshold"
    )


def _shared(axes: Sequence[Axis]) -> Axis:
    if len(labels := dict.fromkeys(axis.label for axis in axes)) > 1:
        raise InputError(f"these results cannot share an axis: {', '.join(labels)}")
    return replace(axes[0], low=min(a.low for a in axes), high=max(a.high for a in axes))


def chart_of(results: Sequence[object], show: str | None) -> Chart:
    """The results over one another."""
    charts = [_chart(result, show) for result in results]
    x, y = _shared([each.x for each in charts]), _shared([each.y for each in charts])
    return Chart(x, y, [mark for each in charts for mark in each.marks])
