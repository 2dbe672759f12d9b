"""Make the files that a visitor asks for, in the background."""

from typing import NamedTuple, TypedDict

from quadrat.app.live.curves import Computation, CurveService
from quadrat.app.live.frame import Frame
from quadrat.app.ui import exports
from quadrat.app.ui.diagram import analysis_drawing
from quadrat.app.ui.diagram_pane import DiagramPane
from quadrat.app.ui.display import analyses_below
from quadrat.app.ui.maps import UserPhaseMap
from quadrat.app.ui.tab import Tab
from quadrat.models.analysis.curves.tasks import Task
from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job

_MOST_PENDING = 3
_SVG = "image/svg+xml"


class DownloadPart(TypedDict):
    """A file for the browser to save."""

    name: str
    type: str  # its media type
    content: bytes


class _Export(NamedTuple):
    """A file that has yet to be made."""

    file_name: str
    media_type: str
    job: Job[bytes]

    def make_download(self) -> Job[DownloadPart]:
        content = yield from self.job
        return DownloadPart(name=self.file_name, type=self.media_type, content=content)


class Exporter:
    """The pending exports of one tab."""

    def __init__(self, tab: Tab, pane: DiagramPane, curves: CurveService) -> None:
        self._tab = tab
        self._pane = pane
        self._curves = curves
        self._pending: list[Computation] = []

    @property
    def pending_count(self) -> int:
        return len(self._pending)

    def start(self, subject: str) -> None:
        """Begin a file of the tab as it is now.

        `subject` is "run", "table", "picture", "animation", "series", "diagram" or "map"; or
        "analysis:N" for the analysis at index N among those below the world.
        """
        if len(self._pending) >= _MOST_PENDING:
            raise InputError("wait for the files that are being made")
        export = self._plan(subject, self._tab.require_frame())
        self._pending.append(Computation(Task(self._tab.model, subject, export.make_download)))

    def poll(self) -> Computation | None:
        """Keep the exports going, and hand over the first that has ended, if any has.

        That one has either a `failure`, or a `DownloadPart` as its result.
        """
        for computation in self._pending:
            self._curves.keep_going(computation)
        for computation in self._pending:
            if not computation.pending:
                self._pending.remove(computation)
                return computation
        return None

    def _plan(self, subject: str, frame: Frame) -> _Export:
        tab = self._tab
        name = tab.model.name
        if subject == "run":
            return _Export("run.json", "application/json", exports.run_json(frame))
        if subject == "table":
            return _Export(f"{name}.csv", "text/csv", exports.series_csv(frame))
        if subject == "picture":
            return _Export(f"{name}.png", "image/png", exports.world_png(frame))
        if subject == "animation":
            return _Export(f"{name}.gif", "image/gif", exports.animation_gif(frame))
        if subject == "series":
            return _Export(f"{name}-series.svg", _SVG, exports.chart_svg(tab.series_chart(frame)))
        if subject == "diagram":
            job = exports.chart_svg(self._pane.chart_for_export(frame))
            return _Export(f"{name}-{tab.display.panel.lower()}.svg", _SVG, job)
        if subject == "map" and isinstance(tab.user_study, UserPhaseMap):
            job = exports.sweep_netcdf(tab.user_study.results)
            return _Export(f"{name}-map.nc", "application/x-netcdf", job)
        if subject.startswith("analysis:"):
            return self._plan_analysis(int(subject.removeprefix("analysis:")))
        raise KeyError(subject)

    def _plan_analysis(self, index: int) -> _Export:
        model = self._tab.model
        analysis = analyses_below(model)[index]
        drawing = analysis_drawing(self._pane.request_analysis(analysis), analysis)
        job = exports.chart_svg(drawing["chart"], analysis.title)
        return _Export(f"{model.name}-{analysis.title}.svg", _SVG, job)
