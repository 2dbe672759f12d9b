"""A visitor's search for a survival threshold, shown in place of a map."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quadrat.app.page.maps import Survey
from quadrat.models import palette
from quadrat.models.charts import Axis, Chart, Mark, band, uprights
from quadrat.models.contract import Observable
from quadrat.models.jobs import Job
from quadrat.models.phase_maps.drawing import Atlas
from quadrat.models.phase_maps.plan import describe_mean, half_interval
from quadrat.models.runs import Run
from quadrat.models.sweeps.threshold import CRITICAL_FALL, METHODS, Search

_BOTTOM, _TOP = -0.05, 1.25


class OwnThreshold(Survey):
    def __init__(self, run: Run, form: Mapping[str, Any]) -> None:
        super().__init__(run.model, running=True)
        self.search = Search(run, tuple(form["axis"]), form["until"], form["replicates"])

    def _work(self) -> Job[dict[str, Any]]:
        return self.search.find()

    def _count(self) -> tuple[int, int]:
        runs = self.search.runs
        return runs, max(self.search.usual_runs, runs + 1) if self.computation.pending else runs

    def _verdicts(self) -> list[Mark]:
        """The simulation's threshold beside the theories', once they are known."""
        if not isinstance(found := self.computation.result, dict):
            return []
        at, (low, high) = found["simulation"]["at"], found["simulation"]["interval"]
        label = f"Simulation {at:.4g} (95%: {low:.4g} to {high:.4g})"
        marks = [
            band([low, high], [_BOTTOM] * 2, [_TOP] * 2, palette.TEAL),
            Mark("solid", [at, at], [_BOTTOM, _TOP], palette.TEAL, label),
        ]
        for theory in map(self.search.run.model.theory, METHODS):
            if (at := found[theory.method]) is not None:
                label = f"{theory.label} {at:.4g}"
                marks.append(Mark("dashed", [at, at], [_BOTTOM, _TOP], theory.colour, label))
        return marks

    def atlas(self, focus: Observable) -> Atlas:
        search, verdicts = self.search, self._verdicts()
        name, declared = search.name, search.run.model.parameters
        tests = sorted(search.tests, key=lambda test: test[0])
        x, means = [float(at) for at, _ in tests], np.array([falls.mean() for _, falls in tests])
        # Two runs steer the bisection, but their interval would fill the chart.
        errors = np.array([half_interval(falls) * (len(falls) > 2) for _, falls in tests])
        reach = [*search.ends, *(mark.x[0] for mark in verdicts)]
        margin = 0.04 * (max(reach) - min(reach))
        across = Axis(declared.setting(name).label, min(reach) - margin, max(reach) + margin)
        marks = [
            Mark(
                "dotted",
                [across.low, across.high],
                [CRITICAL_FALL] * 2,
                palette.NEUTRAL,
                "Critical",
            ),
            uprights(x, means - errors, means + errors, palette.TEAL, 0.6),
            Mark("circle", x, np.minimum(means, _TOP), palette.TEAL, weight=0.8),
        ]
        method = (
            f"The density at time {search.until:,g}, as a share of that at an eighth of the time. "
            f"At a threshold it is {CRITICAL_FALL:.3f}."
        )
        notes = [
            (f"{name} = {at:.5g}\nShare left {describe_mean(falls)}, in {len(falls)} runs.", "")
            for at, falls in tests
        ]
        taken = getattr(declared.setting(name), "target", name)
        fixed = {each: value for each, value in search.run.values.items() if each != taken}
        chart = Chart(across, Axis("Share left", _BOTTOM, _TOP), [*verdicts, *marks])
        return Atlas(chart, {name: x}, fixed, notes, method)
