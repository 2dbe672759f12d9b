"""The panel beside the world: a bifurcation diagram, a phase map, or an analysis."""

from dataclasses import replace
from typing import Any

from quadrat.app.live.curves import Computation, CurveService
from quadrat.app.live.live_run import Frame
from quadrat.app.ui import diagram
from quadrat.app.ui.maps import USER_MAP
from quadrat.app.ui.tab import Tab
from quadrat.models.analysis.curves.tasks import (
    Task,
    analysis_task,
    branches_task,
    diagram_axis,
    simulated_task,
)
from quadrat.models.analysis.phase_maps.views import PhaseMapView, places
from quadrat.models.base.charts import Chart, Mark
from quadrat.models.core.model import Theory


class ChartTasks:
    """The tasks behind a tab's charts, for one run and one choice of diagram."""

    def __init__(self, tab: Tab) -> None:
        model, values = tab.model, tab.run.values
        self.values, self.parameter = values, tab.display.diagram
        self.analyses = {each: analysis_task(model, each, values) for each in model.analyses}
        self.branches: dict[Theory, Task] = {}
        chosen = next((each for each in model.diagrams if each.parameter == self.parameter), None)
        self.unavailable_reason = (
            chosen.unavailable_reason(values) if chosen else "This model has no parameter to vary."
        )
        if chosen and not self.unavailable_reason:
            self.axis = diagram_axis(model, chosen, values)
            self.simulated = simulated_task(model, chosen, values)
            drawn = (theory for theory in model.theories if theory.drawn(values))
            self.branches = {each: branches_task(model, each, chosen, values) for each in drawn}


class DiagramPane:
    def __init__(self, tab: Tab, curves: CurveService) -> None:
        self._tab, self._curves, self.plan = tab, curves, ChartTasks(tab)
        self._branches: dict[Theory, Computation] = {}
        self._own: Computation | None = None  # the analysis on show, or the simulated points
        self._map_view: PhaseMapView | None = None
        self.chart: Chart | None = None

    @property
    def best(self) -> Computation | None:
        """The best theory's branches, which the sentence on the regime needs whatever is on show."""
        return self._branches.get(self._tab.model.theories[0])

    def request(self) -> object:
        """Keep the computations going, and return something that changes when the drawing must."""
        tab, display = self._tab, self._tab.display
        if self.plan.values is not tab.run.values or self.plan.parameter != display.diagram:
            self.plan = ChartTasks(tab)
        plan, self._own = self.plan, None
        self._beside = next((a for a in tab.model.analyses if a.title == display.panel), None)
        wanted = list(plan.branches.items())[: None if display.panel == "Bifurcation" else 1]
        self._branches = {theory: self._curves.request(task) for theory, task in wanted}
        if display.panel == "Phase map":
            own = tab.user_study if display.map == USER_MAP else None
            return display.map, own and (own, own.computation.revision, display.focus)
        if self._beside or plan.branches:
            self._own = self._curves.request(
                plan.analyses[self._beside] if self._beside else plan.simulated
            )
        shown = [self._own, *([] if self._beside else self._branches.values())]
        return (
            display.focus,
            self._beside,
            plan.unavailable_reason,
            [(each, each and each.revision) for each in shown],
        )

    def draw(self) -> dict[str, Any]:
        tab, plan, extra = self._tab, self.plan, {}
        self._map_view = map_view = tab.map_view() if tab.display.panel == "Phase map" else None
        if map_view:
            own = tab.user_study if tab.display.map == USER_MAP else None
            drawing = diagram.Drawing(
                map_view.chart, missing=own.computation.failure if own else ""
            )
            extra = {"points": {"places": places(map_view.axes), "notes": map_view.notes}}
        elif tab.display.panel == "Phase map":
            drawing = diagram.Drawing(None, missing="Press New map to choose what to vary.")
        elif self._own and self._beside:
            drawing = diagram.analysis_drawing(self._own, self._beside)
        elif self._own:
            drawing = diagram.bifurcation_drawing(plan.axis, self._branches, self._own, tab.focus)
        else:
            drawing = diagram.Drawing(None, missing=plan.unavailable_reason)
        self.chart = drawing.chart
        return {**vars(drawing), "parameter": self._parameter, **extra}

    @property
    def _parameter(self) -> str:
        if self._tab.display.panel == "Phase map":
            return ""
        return self._beside.parameter if self._beside else self.plan.parameter

    def caption(self) -> dict[str, Any] | None:
        """What a map says of itself."""
        tab, map_view = self._tab, self._map_view
        if not map_view:
            return None
        others = map_view.differences(tab.model, tab.run.values)
        return {
            "method": map_view.method,
            "differences": f"Made with {', '.join(others)}, unlike this run." if others else "",
            "progress": tab.user_study.progress()
            if tab.user_study and tab.display.map == USER_MAP
            else None,
        }

    def marker(self, frame: Frame) -> list[Mark]:
        tab, model = self._tab, self._tab.model
        if self._map_view:
            return self._map_view.marker(model, tab.run.values)
        if self.chart and self._beside and self._beside.project:
            return diagram.trail_marks(model, frame, self._beside)
        if not self.chart or not self._parameter:
            return []
        marks = []
        for index, run in enumerate(tab.run.with_twin()):
            # A value of zero has no place on a logarithmic axis, so it shows at the edge.
            at = max(run.model.parameters.value_of(run.values, self._parameter), self.chart.x.low)
            marks += [
                diagram.cursor_mark(self.chart, at),
                *diagram.run_marks(model, frame, at, tab.focus, bool(index)),
            ]
        return marks

    def figure(self, frame: Frame) -> Chart | None:
        """The chart for a paper. It keeps a run's path across a plane, but no mere marker."""
        path = self.marker(frame) if self._beside and self._beside.project else []
        return self.chart and replace(self.chart, marks=[*self.chart.marks, *path])
