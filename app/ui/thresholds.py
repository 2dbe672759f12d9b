"""A visitor's search for a survival threshold, shown in place of a map."""

from collections.abc import Mapping
from typing import Any

from quadrat.app.ui.maps import UserStudy
from quadrat.models.analysis.phase_maps.views import PhaseMapView
from quadrat.models.analysis.thresholds.chart import threshold_chart
from quadrat.models.analysis.thresholds.search import ThresholdSearch
from quadrat.models.base.jobs import Job
from quadrat.models.core.observables import Observable
from quadrat.models.core.runs import Run


class UserThreshold(UserStudy):
    def __init__(self, run: Run, form: Mapping[str, Any]) -> None:
        super().__init__(run.model, running=True)
        self.search = ThresholdSearch(run, tuple(form["axis"]), form["until"], form["replicates"])

    def _work(self) -> Job[object]:
        return self.search.find()

    def _count(self) -> tuple[int, int]:
        runs = self.search.runs
        return runs, max(self.search.usual_runs, runs + 1) if self.computation.pending else runs

    def map_view(self, focus: Observable) -> PhaseMapView:
        search, found = self.search, self.search.found
        name, tests = search.name, found["tests"]
        method = (
            f"The share is the density at time {search.until:,g} over that at "
            f"{search.until / 8:,g}, for the species that falls most."
        )
        notes = [
            (f"{name} = {test['at']:.5g}\nShare {test['left']:.3f}, in {test['runs']} runs.", "")
            for test in tests
        ]
        taken = search.run.model.parameters.stored_name(name)
        fixed = {each: value for each, value in search.run.values.items() if each != taken}
        axes = {name: [test["at"] for test in tests]}
        return PhaseMapView(threshold_chart(found), axes, fixed, notes, method)
