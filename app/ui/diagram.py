"""The diagram beside the world, with the marker that follows the run."""

from dataclasses import dataclass

import numpy as np

from quadrat.app.live.curves import Computation
from quadrat.app.live.live_run import TWIN, Frame, columns_of
from quadrat.models.analysis.curves.diagrams import STYLE_KEY, branch_marks, simulated_marks
from quadrat.models.analysis.curves.tasks import read_analysis_result
from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, axis_from_zero, vertical_lines
from quadrat.models.base.types import Array
from quadrat.models.core.model import Analysis, Model, Theory
from quadrat.models.core.observables import Observable


@dataclass(frozen=True)
class Drawing:
    """A chart as far as it is known, and a word on what is missing from it."""

    chart: Chart | None
    text: str = ""
    missing: str = ""


def _missing(computations: list[Computation]) -> str:
    waiting = "Computing…" if any(each.pending for each in computations) else ""
    return next((each.failure for each in computations if each.failure), waiting)


def bifurcation_drawing(
    axis: Axis, branches: dict[Theory, Computation], simulated: Computation, focus: Observable
) -> Drawing:
    marks: list[Mark] = []
    for rank, (theory, computation) in reversed(list(enumerate(branches.items()))):
        if computation.result:
            marks += branch_marks(computation.result, theory, focus.name, 0.7 if rank else 1.15)
    levels = [mark.y for mark in marks]
    if simulated.result:
        marks += simulated_marks(simulated.result, focus)
        levels.append(simulated.result["estimates"][focus.name]["most"])
    chart = Chart(axis, axis_from_zero(focus.title, levels), [*marks, *STYLE_KEY])
    return Drawing(chart, missing=_missing([*branches.values(), simulated]))


def analysis_drawing(computation: Computation, analysis: Analysis) -> Drawing:
    if not computation.result:
        return Drawing(None, missing=_missing([computation]))
    finding = read_analysis_result(computation.result, analysis)
    return Drawing(finding.chart, finding.text, _missing([computation]))


def since_change(model: Model, frame: Frame, twin: bool = False) -> Array:
    """The recent observations under the present parameters, in rows."""
    rows = frame.time_series.recent
    first = min(int(np.searchsorted(rows[:, 0], frame.changed_at)), len(rows) - 1)
    return np.column_stack([*columns_of(model, rows[first:], TWIN if twin else None).values()])


def cursor_mark(chart: Chart, at: float) -> Mark:
    return Mark("solid", [at, at], [chart.y.low, chart.y.high], palette.NEUTRAL, weight=0.45)


def run_marks(model: Model, frame: Frame, at: float, focus: Observable, twin: bool) -> list[Mark]:
    """A ring at the run's recent mean, on a stroke that spans its recent range."""
    levels = since_change(model, frame, twin)[:, model.observables.index(focus)]
    levels, colour = levels[len(levels) // 2 :][-24:], palette.INK if twin else focus.colour
    return [
        vertical_lines([at], [levels.min()], [levels.max()], colour, weight=1.5),
        Mark("ring", [at], [levels.mean()], colour, "Twin" if twin else "This run"),
    ]


def trail_marks(model: Model, frame: Frame, analysis: Analysis) -> list[Mark]:
    """The run's and the theories' recent paths across an analysis's plane."""
    assert analysis.project is not None
    marks = []
    for index, theory in reversed(list(enumerate(model.theories))):
        x, y = analysis.project(columns_of(model, frame.time_series.recent, index))
        if not np.isnan(x).all():
            marks.append(Mark("dashed", x, y, theory.colour, theory.label, weight=0.7))
    x, y = analysis.project(columns_of(model, frame.time_series.recent))
    return [
        *marks,
        Mark("solid", x, y, palette.INK, weight=0.8),
        Mark("ring", x[-1:], y[-1:], palette.INK, "This run"),
    ]
