"""A visitor's search for a survival threshold, shown in place of a map."""

from typing import Any, TypedDict

from quadrat.app.ui.maps import fixed_values
from quadrat.app.ui.studies import UserStudy
from quadrat.models.analysis.phase_maps.views import PhaseMapView
from quadrat.models.analysis.thresholds.chart import threshold_chart
from quadrat.models.analysis.thresholds.search import ThresholdSearch
from quadrat.models.base.jobs import Job
from quadrat.models.core.observables import Observable
from quadrat.models.core.runs import Run

_NO_THUMBNAIL = ""


class ThresholdForm(TypedDict):
    """The "Find threshold" form, as the page sends it. Nothing in it has been checked."""

    axis: list[Any]  # a parameter, and the two ends of its range
    until: object
    replicates: object


class UserThreshold(UserStudy):
    """A threshold search, drawn as a map with one axis and a point for each value tested."""

    def __init__(self, run: Run, form: ThresholdForm, most_individuals: float) -> None:
        super().__init__(run.model, running=True)
        self.search = ThresholdSearch(run, tuple(form["axis"]), form["until"], form["replicates"])
        self.search.most_individuals = most_individuals

    def _work(self) -> Job[object]:
        return self.search.find()

    def _count_runs(self) -> tuple[int, int]:
        made = self.search.runs
        if not self.computation.pending:
            return made, made
        # A search may take more runs than usual, and must not look complete meanwhile.
        return made, max(self.search.usual_runs, made + 1)

    def map_view(self, focus: Observable) -> PhaseMapView:
        search = self.search
        found = search.found  # read once, since the search replaces it from another thread
        name = search.name
        method = (
            f"The ratio is the density at time {search.until:,g} over that at "
            f"{search.until / 8:,g}, for the species that falls most."
        )
        notes = []
        for test in found["tests"]:
            text = f"{name} = {test['at']:.5g}\nRatio {test['left']:.3f}, in {test['runs']} runs."
            notes.append((text, _NO_THUMBNAIL))
        axes = {name: [test["at"] for test in found["tests"]]}
        fixed = fixed_values(search.run, [name])
        return PhaseMapView(threshold_chart(found), axes, fixed, notes, method)
