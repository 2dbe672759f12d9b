"""A tab's phase maps: those that ship, and the visitor's own."""

import contextlib
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from quadrat.app.live.curves import Computation
from quadrat.app.live.services import Services
from quadrat.models.analysis.curves.tasks import Task, coarseness
from quadrat.models.analysis.phase_maps.boundaries import boundaries
from quadrat.models.analysis.phase_maps.stored import stored_maps
from quadrat.models.analysis.phase_maps.views import PhaseMapView, built_map_view, sweep_view
from quadrat.models.analysis.sweeps.plan import Sweep, spaced
from quadrat.models.analysis.sweeps.results import WAITING, Results, compute_record
from quadrat.models.base.charts import Mark
from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Alias, Number, Selector
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Observable
from quadrat.models.core.runs import Run

USER_MAP = "Your own"
MOST_POINTS = 65 * 65

_SHOW_EVERY = 0.5  # seconds
_THEORY_ROWS = 6  # at least; each takes a second or two
_OBSERVATIONS = 100  # in each run


@lru_cache(64)
def shipped_map_view(model: Model, title: str) -> PhaseMapView | None:
    built = stored_maps(model).get(title)
    return next(
        (
            built_map_view(model, plan, built)
            for plan in model.maps
            if built and plan.title == title
        ),
        None,
    )


def plan_user_map(run: Run, form: Mapping[str, Any]) -> Sweep:
    """The sweep that the page's form describes. Every other parameter keeps its present value."""
    model, parameters = run.model, run.model.parameters
    vary: dict[str, list[Any]] = {}
    for name, low, high in form["axes"][:2]:
        parameter = parameters.find(name)
        if name in vary:
            raise InputError(f"{name} is on both axes; choose two different parameters")
        if isinstance(parameter, Selector):
            vary[name] = list(parameter.objects)
        else:
            log = parameter.log and parameter.parse(name, low) > 0
            vary[name] = spaced(model, name, low, high, form["points"], log)
    taken = {parameters.stored_name(name) for name in vary}
    given = {name: value for name, value in run.values.items() if name not in taken}
    for name, parameter in parameters.declared().items() if "size" in vary else ():
        if isinstance(parameter, Alias) and parameter.target in given:
            del given[parameter.target]
            given[name] = parameters.value_of(run.values, name)
    until = Sweep.checked(model, given, vary, form["until"], form["until"]).schedule.until
    every = max(round(until / _OBSERVATIONS / model.clock.interval), 1) * model.clock.interval
    sweep = Sweep.checked(model, given, vary, until, every, form["replicates"], run.seed)
    sweep.require_a_valid_point()
    return sweep


class UserStudy(ABC):
    """Many runs for one visitor. They go on for as long as they are watched and not cancelled."""

    def __init__(self, model: Model, running: bool) -> None:
        self.running = running
        self.computation = Computation(Task(model, "a visitor's survey", self._timed))
        self._seconds = 0.0

    @abstractmethod
    def _work(self) -> Job[Any]: ...

    @abstractmethod
    def _count(self) -> tuple[int, int]:
        """The runs made, and those expected in all."""

    @abstractmethod
    def map_view(self, focus: Observable) -> PhaseMapView: ...

    def _timed(self) -> Job[Any]:
        job, shown, last = self._work(), -math.inf, time.monotonic()
        try:
            while True:
                next(job)
                now = time.monotonic()
                # A long gap was a rest, while another tab was on show.
                self._seconds, last = self._seconds + min(now - last, _SHOW_EVERY), now
                due = now - shown > _SHOW_EVERY
                shown = now if due else shown
                yield due
        except StopIteration as stop:
            return stop.value

    def keep_going(self, services: Services) -> None:
        if self.running:
            self.computation.share = services.share
            services.curves.keep_going(self.computation)

    def progress(self) -> dict[str, Any]:
        made, total = self._count()
        running = self.running and self.computation.pending
        text = f"{made:,} of {total:,} runs"
        if running and made == total:
            text += ", now the theories"
        elif running and made:
            seconds = (total - made) * self._seconds / made
            text += f", {seconds:.0f} s left" if seconds < 100 else f", {seconds / 60:.0f} min left"
        return {
            "share": made / max(total, 1),
            "text": text,
            "running": running,
            "savable": isinstance(self, UserPhaseMap),
        }


class UserPhaseMap(UserStudy):
    """A sweep that fills in from coarse to fine."""

    def __init__(self, results: Results, running: bool) -> None:
        sweep = results.sweep
        if not sweep.axes or math.prod(sweep.shape[:-1][:2]) > MOST_POINTS:
            raise InputError(
                f"a map needs a varied parameter, and shows {MOST_POINTS:,} points at most"
            )
        super().__init__(sweep.model, running)
        self.results = results
        self._lines: list[Mark] = []

    def _work(self) -> Job[None]:
        sweep = self.results.sweep
        points = product(*map(range, sweep.shape[:-1]))
        for point in sorted(points, key=lambda point: -min(map(coarseness, point))):
            first = int(np.ravel_multi_index((*point, 0), sweep.shape))
            for run in range(first, first + sweep.replicates):
                self.results.add((yield from compute_record(sweep, run)))
                yield None
        model = sweep.model
        smooth = [n for n in sweep.axes if isinstance(model.parameters.find(n), Number)]
        if smooth and len(sweep.axes) == 2 and min(sweep.shape[:2]) > 1:
            rows = next(len(axis) for name, axis in sweep.axes.items() if name != smooth[0])
            stride = max((rows - 1) // _THEORY_ROWS, 1)
            # A theory may have no meaning at some of the points.
            with contextlib.suppress(InputError):
                self._lines = yield from boundaries(
                    model, sweep.axes, sweep.fixed, smooth[:1], stride
                )

    def _count(self) -> tuple[int, int]:
        return int(np.count_nonzero(self.results.status != WAITING)), self.results.sweep.runs

    def map_view(self, focus: Observable) -> PhaseMapView:
        return sweep_view(self.results, focus, self._lines)
