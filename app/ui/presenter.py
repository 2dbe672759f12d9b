"""Turns a tab into the parts of a page, and works out which of them the browser lacks."""

import time
from collections.abc import Callable
from typing import Any

from quadrat.app.live.curves import Computation
from quadrat.app.live.live_run import Frame
from quadrat.app.live.services import Services
from quadrat.app.ui import diagram, exports, sharing
from quadrat.app.ui.description import describe_tab, describe_worlds
from quadrat.app.ui.diagram_pane import DiagramPane
from quadrat.app.ui.maps import UserPhaseMap
from quadrat.app.ui.series import series_chart
from quadrat.app.ui.tab import Tab
from quadrat.models.analysis.curves import regime
from quadrat.models.analysis.curves.tasks import Task
from quadrat.models.analysis.sweeps.formats import to_netcdf
from quadrat.models.base.charts import Chart
from quadrat.models.base.errors import InputError, as_sentence
from quadrat.models.base.jobs import Job
from quadrat.models.core.model import Analysis

# Ticks between updates of the parts that need not follow every frame.
_SERIES_PAUSE = 3.6
_MARKER_PAUSE = 8
_SENTENCE_PAUSE = 20

_MOST_PENDING_EXPORTS = 3


class Presenter:
    """Lives as long as the browser shows its tab."""

    def __init__(self, tab: Tab, services: Services) -> None:
        self.tab, self._model, self._services = tab, tab.model, services
        self._pane = DiagramPane(tab, services.curves)
        self._below = [each for each in tab.model.analyses if not each.beside]
        self._sent: dict[str, tuple[object, object, float]] = {}
        self._parts: dict[str, Any] = {}
        self._pending_exports: list[Computation] = []

    def _offer(
        self,
        name: str,
        cause: object,
        make: Callable[[], Any],
        drift: object = None,
        pause: float = 0,
    ) -> None:
        """Send a part at once if its `cause` is new, or after `pause` ticks if only its `drift` is."""
        now, last = time.monotonic(), self._sent.get(name)
        waited = last is not None and now - last[2] >= pause * self._services.tick
        if last is None or last[0] != cause or (last[1] != drift and waited):
            self._sent[name] = cause, drift, now
            self._parts[name] = make()

    def forget(self, name: str) -> None:
        self._sent.pop(name, None)

    def changes(self) -> dict[str, Any]:
        """The parts that differ from what was sent before."""
        tab, pane = self.tab, self._pane
        frame = tab.player.newest_frame()
        tab.follow_world()
        if tab.user_study:
            tab.user_study.keep_going(self._services)
        self._offer("tab", None, lambda: describe_tab(self._model))
        self._offer(
            "controls", (tab.run, tab.display, tab.player.playing, tab.player.speed), tab.controls
        )
        self._offer("diagram", drawn := pane.request(), pane.draw)
        self._offer(
            "caption", (drawn, tab.run, tab.user_study and tab.user_study.running), pane.caption
        )
        for index, analysis in enumerate(self._below):
            self._offer_analysis(index, analysis)
        banner = tab.player.failure or self._banner(frame)
        self._offer("banner", banner, lambda: banner)
        if frame:
            self._offer_frame(frame)
        self._offer_exports()
        parts, self._parts = self._parts, {}
        return parts

    def _analysis(self, analysis: Analysis) -> Computation:
        return self._services.curves.request(self._pane.plan.analyses[analysis])

    def _offer_analysis(self, index: int, analysis: Analysis) -> None:
        computation = self._analysis(analysis)
        self._offer(
            f"analysis:{index}",
            (computation, computation.revision),
            lambda: vars(diagram.analysis_drawing(computation, analysis)),
        )

    def _series(self, frame: Frame) -> Chart:
        display = self.tab.display
        return series_chart(
            self._model, frame, display.quantity, self.tab.focus, display.span != "Recent"
        )

    def _offer_frame(self, frame: Frame) -> None:
        tab, pane, run = self.tab, self._pane, frame.recording.run
        # While paused, every change is one that someone is waiting to see.
        cause = tab.run, tab.display, frame.events, None if tab.player.playing else frame

        def world() -> dict[str, Any]:
            observed = dict(
                zip(self._model.columns, frame.time_series.recent[-1, 1:].tolist(), strict=False)
            )
            return {"pictures": frame.pictures, "time": frame.time, "observed": observed}

        now = run.twin and (tab.run if tab.run.twin == run.twin else run)
        self._offer("worlds", (frame.view, now), lambda: describe_worlds(now or run, frame.view))
        self._offer("world", frame, world)
        self._offer("past", tab.player.past, lambda: tab.player.past)
        self._offer("series", cause, lambda: self._series(frame), frame, _SERIES_PAUSE)
        self._offer("marker", (cause, pane.chart), lambda: pane.marker(frame), frame, _MARKER_PAUSE)
        known = cause, pane.best and pane.best.pending
        self._offer("sentence", known, lambda: self._regime(frame), frame, _SENTENCE_PAUSE)

    def _regime(self, frame: Frame) -> str:
        model, focus, best, values = (
            self._model,
            self.tab.focus,
            self._pane.best,
            self.tab.run.values,
        )
        peaks = frame.time_series.most[:, 1 : 1 + len(model.columns)].max(axis=0)
        shown = regime.describe_run(model, diagram.since_change(model, frame), peaks, focus)
        if best and best.result:
            at = model.parameters.value_of(values, self._pane.plan.parameter)
            shown = f"{regime.describe_prediction(model, best.result, at, focus)}; {shown}"
        return f"{as_sentence(shown)} {model.remark(values)}".strip()

    def _banner(self, frame: Frame | None) -> str:
        if frame is None or self.tab.player.starting:
            return "Starting… The first start after installing compiles for up to a minute."
        if not frame.frozen:
            return as_sentence(frame.warning)
        levels = zip(self._model.observables, frame.time_series.recent[-1, 1:], strict=False)
        alive = any(level > 0 for each, level in levels if each.species)
        return f"{'Nothing more can change' if alive else 'Died out'}. Press Reset to start again."

    def _frame(self) -> Frame:
        if not (frame := self.tab.player.newest_frame()):
            raise InputError("the run has not started yet")
        return frame

    def share(self, address: str) -> None:
        self._parts["share"] = sharing.share(self.tab.run, self._frame(), address)

    def export(self, what: str) -> None:
        if len(self._pending_exports) >= _MOST_PENDING_EXPORTS:
            raise InputError("wait for the files that are being made")
        job = exports.download(*self._plan_export(what, self._frame()))
        self._pending_exports.append(Computation(Task(self._model, what, lambda: job)))

    def _plan_export(self, what: str, frame: Frame) -> tuple[str, str, Job[bytes]]:
        name, own, svg = self._model.name, self.tab.user_study, "image/svg+xml"
        if what == "map" and isinstance(own, UserPhaseMap):
            return (
                f"{name}-map.nc",
                "application/x-netcdf",
                exports.at_once(lambda: to_netcdf(own.results)),
            )
        if what.startswith("analysis:"):
            analysis = self._below[int(what.removeprefix("analysis:"))]
            chart = diagram.analysis_drawing(self._analysis(analysis), analysis).chart
            return f"{name}-{analysis.title}.svg", svg, exports.chart_drawing(analysis.title, chart)
        return {
            "run": ("run.json", "application/json", exports.run_file(frame)),
            "table": (f"{name}.csv", "text/csv", exports.series_table(frame)),
            "picture": (f"{name}.png", "image/png", exports.world_picture(frame)),
            "animation": (f"{name}.gif", "image/gif", exports.animation(frame)),
            "series": (f"{name}-series.svg", svg, exports.chart_drawing("", self._series(frame))),
            "diagram": (
                f"{name}-{self.tab.display.panel.lower()}.svg",
                svg,
                exports.chart_drawing("", self._pane.figure(frame)),
            ),
        }[what]

    def _offer_exports(self) -> None:
        for export in self._pending_exports:
            self._services.curves.keep_going(export)
        if done := next((each for each in self._pending_exports if not each.pending), None):
            self._pending_exports.remove(done)
            self._parts.update(
                {"notices": [done.failure]} if done.failure else {"download": done.result}
            )
        self._offer(
            "pendingExports", len(self._pending_exports), lambda: len(self._pending_exports)
        )
