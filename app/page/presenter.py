"""Turns a tab into the parts of a page, and works out which of them the browser lacks."""

import time
from collections.abc import Callable
from typing import Any

from quadrat.app.live.curves import Computation, CurveService
from quadrat.app.live.track import Frame
from quadrat.app.page import diagram
from quadrat.app.page.description import describe_tab
from quadrat.app.page.series import series_chart
from quadrat.app.page.tab import Tab
from quadrat.models import regime
from quadrat.models.charts import Chart, Mark
from quadrat.models.contract import Analysis, Theory
from quadrat.models.errors import sentence
from quadrat.models.runs import Run
from quadrat.models.tasks import Task, analysis_task, branches_task, diagram_axis, simulated_task

# Seconds between updates of the parts that need not follow every frame.
_SERIES_PAUSE = 0.09
_MARKER_PAUSE = 0.2
_SENTENCE_PAUSE = 0.7


class _Plan:
    """The tasks behind a tab's charts, for one run and one choice of diagram."""

    def __init__(self, run: Run, parameter: str) -> None:
        model, values = run.model, run.values
        self.run, self.parameter = run, parameter
        self.analyses = {each: analysis_task(model, each, values) for each in model.analyses}
        self.branches: dict[Theory, Task] = {}
        chosen = next((each for each in model.diagrams if each.parameter == parameter), None)
        self.obstacle = chosen.obstacle(values) if chosen else "This model has no parameter to vary"
        if chosen and not self.obstacle:
            self.axis = diagram_axis(model, chosen, values)
            self.simulated = simulated_task(model, chosen, values)
            drawn = (theory for theory in model.theories if theory.drawn(values))
            self.branches = {each: branches_task(model, each, chosen, values) for each in drawn}


class Presenter:
    """Lives as long as the browser shows its tab."""

    def __init__(self, tab: Tab, curves: CurveService) -> None:
        self.tab, self._model, self._curves = tab, tab.model, curves
        self._plan = _Plan(tab.run, tab.display.diagram)
        self._sent: dict[str, tuple[object, object, float]] = {}
        self._parts: dict[str, Any] = {}
        self._chart: Chart | None = None

    def _offer(
        self,
        name: str,
        cause: object,
        make: Callable[[], Any],
        drift: object = None,
        pause: float = 0,
    ) -> None:
        """Send a part at once if its `cause` is new, or after `pause` if only its `drift` is."""
        now, last = time.monotonic(), self._sent.get(name)
        if last is None or last[0] != cause or (last[1] != drift and now - last[2] >= pause):
            self._sent[name] = cause, drift, now
            self._parts[name] = make()

    def forget(self, name: str) -> None:
        self._sent.pop(name, None)

    def changes(self) -> dict[str, Any]:
        """The parts that differ from what was sent before."""
        tab = self.tab
        if (self._plan.run, self._plan.parameter) != (tab.run, tab.display.diagram):
            self._plan = _Plan(tab.run, tab.display.diagram)
        state = tab.run, tab.display, tab.player.playing, tab.player.speed
        self._offer("tab", None, lambda: describe_tab(self._model))
        self._offer("controls", state, tab.controls)
        branches = {t: self._curves.request(task) for t, task in self._plan.branches.items()}
        beside = next((a for a in self._model.analyses if a.title == tab.display.panel), None)
        self._offer_diagram(branches, beside)
        for index, analysis in enumerate(each for each in self._model.analyses if not each.beside):
            self._offer_analysis(index, analysis)
        frame = tab.player.newest_frame()
        banner = tab.player.failure or self._banner(frame)
        self._offer("banner", banner, lambda: banner)
        if frame:
            self._offer_frame(frame, branches.get(self._model.theories[0]), beside)
        parts, self._parts = self._parts, {}
        return parts

    def _offer_diagram(self, branches: dict[Theory, Computation], beside: Analysis | None) -> None:
        plan, focus = self._plan, self.tab.focus
        tasks = [plan.analyses[beside]] if beside else [plan.simulated] if branches else []
        own = [self._curves.request(task) for task in tasks]

        def draw() -> dict[str, Any]:
            if beside:
                drawing = diagram.analysis_drawing(own[0], beside)
            elif branches:
                drawing = diagram.bifurcation_drawing(plan.axis, branches, own[0], focus)
            else:
                drawing = diagram.Drawing(None, missing=plan.obstacle)
            self._chart = drawing.chart
            return {**vars(drawing), "parameter": beside.parameter if beside else plan.parameter}

        shown = own if beside else [*branches.values(), *own]
        self._offer(
            "diagram",
            (focus, [(each, each.revision) for each in shown], beside, plan.obstacle),
            draw,
        )

    def _offer_analysis(self, index: int, analysis: Analysis) -> None:
        computation = self._curves.request(self._plan.analyses[analysis])
        self._offer(
            f"analysis:{index}",
            (computation, computation.revision),
            lambda: vars(diagram.analysis_drawing(computation, analysis)),
        )

    def _offer_frame(self, frame: Frame, best: Computation | None, beside: Analysis | None) -> None:
        tab, model, display = self.tab, self._model, self.tab.display
        # While paused, every change is one that someone is waiting to see.
        cause = tab.run, display, frame.events, None if tab.player.playing else frame

        def world() -> dict[str, Any]:
            observed = frame.history.recent[-1, 1:].tolist()
            return {
                "picture": frame.picture,
                "view": frame.view,
                "time": frame.time,
                "observed": dict(zip(model.columns, observed, strict=False)),
            }

        def series() -> Chart:
            return series_chart(model, frame, display.quantity, tab.focus, display.span != "Recent")

        self._offer("world", frame, world)
        self._offer("series", cause, series, frame, _SERIES_PAUSE)
        self._offer(
            "marker",
            (cause, self._chart),
            lambda: self._marker(frame, beside),
            frame,
            _MARKER_PAUSE,
        )
        known = cause, best and best.pending
        self._offer("sentence", known, lambda: self._regime(frame, best), frame, _SENTENCE_PAUSE)

    def _marker(self, frame: Frame, beside: Analysis | None) -> list[Mark]:
        parameter = beside.parameter if beside else self._plan.parameter
        if self._chart and beside and beside.project:
            return diagram.trail_marks(self._model, frame, beside)
        if not self._chart or not parameter:
            return []
        # A value of zero has no place on a logarithmic axis, so it shows at the edge.
        at = max(self._model.parameters.read(self.tab.run.values, parameter), self._chart.x.low)
        marks = diagram.run_marks(self._model, frame, at, self.tab.focus)
        return [diagram.cursor_mark(self._chart, at), *marks]

    def _regime(self, frame: Frame, best: Computation | None) -> str:
        model, focus = self._model, self.tab.focus
        shown = regime.describe_run(model, diagram.since_change(model, frame), focus)
        if best and best.result:
            at = model.parameters.read(self.tab.run.values, self._plan.parameter)
            shown = f"{regime.describe_prediction(model, best.result, at, focus)}; {shown}"
        return f"{sentence(shown)} {model.remark(self.tab.run.values)}".strip()

    def _banner(self, frame: Frame | None) -> str:
        if frame is None:
            return "Starting… The first start after installing compiles for a few seconds."
        if not frame.frozen:
            return sentence(frame.warning)
        levels = zip(self._model.observables, frame.history.recent[-1, 1:], strict=False)
        alive = any(level > 0 for each, level in levels if each.species)
        return f"{'Nothing more can change' if alive else 'Died out'}. Press Reset to start again."
