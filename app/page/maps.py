"""A tab's phase maps: those that ship, and the visitor's own."""

import math
import time
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from quadrat.app.live.curves import Computation, CurveService
from quadrat.models.contract import Model, Observable
from quadrat.models.errors import InputError
from quadrat.models.jobs import Job
from quadrat.models.parameters import Alias, Choice, Real
from quadrat.models.phase_maps.drawing import Atlas, map_atlas, sweep_atlas
from quadrat.models.phase_maps.stored import stored_maps
from quadrat.models.runs import Run
from quadrat.models.sweeps.plan import Sweep, spaced
from quadrat.models.sweeps.results import WAITING, Results, compute_record
from quadrat.models.tasks import Task, coarseness

OWN = "Your own"
MOST_POINTS = 65 * 65

_SHOW_EVERY = 0.5  # seconds
_OBSERVATIONS = 100  # in each run


@lru_cache(64)
def shipped_atlas(model: Model, title: str) -> Atlas | None:
    built = stored_maps(model).get(title)
    return next(
        (map_atlas(model, plan, built) for plan in model.maps if built and plan.title == title),
        None,
    )


def plan_own_map(run: Run, form: Mapping[str, Any]) -> Sweep:
    """The sweep that the page's form describes. Every other parameter keeps its present value."""
    model, declared = run.model, run.model.parameters
    vary: dict[str, list[Any]] = {}
    for name, low, high in form["axes"][:2]:
        setting = declared.setting(name)
        if name in vary:
            raise InputError(f"{name} is on both axes; choose two different parameters")
        if isinstance(setting, Choice):
            vary[name] = list(setting.options)
        else:
            log = isinstance(setting, Real) and setting.log and setting.parse(name, low) > 0
            vary[name] = spaced(model, name, low, high, form["points"], log)
    taken = {getattr(declared.setting(name), "target", name) for name in vary}
    given = {name: value for name, value in run.values.items() if name not in taken}
    for name, setting in declared.settings().items() if "size" in vary else ():
        if isinstance(setting, Alias) and setting.target in given:
            del given[setting.target]
            given[name] = declared.read(run.values, name)
    until = Sweep.checked(model, given, vary, form["until"], form["until"]).schedule.until
    every = max(round(until / _OBSERVATIONS / model.clock.interval), 1) * model.clock.interval
    sweep = Sweep.checked(model, given, vary, until, every, form["replicates"], run.seed)
    sweep.require_a_valid_point()
    return sweep


class OwnMap:
    """A sweep that fills in, coarse to fine, for as long as it is watched and not cancelled."""

    def __init__(self, results: Results, running: bool) -> None:
        sweep = results.sweep
        if not sweep.axes or math.prod(sweep.shape[:-1][:2]) > MOST_POINTS:
            raise InputError(
                f"a map needs a varied parameter, and shows {MOST_POINTS:,} points at most"
            )
        self.results, self.running = results, running
        self.computation = Computation(Task(sweep.model, "a visitor's map", self._fill))
        self._seconds = self._runs = 0.0

    def _fill(self) -> Job[bool]:
        sweep, shown = self.results.sweep, -math.inf
        points = product(*map(range, sweep.shape[:-1]))
        for point in sorted(points, key=lambda point: -min(map(coarseness, point))):
            first = int(np.ravel_multi_index((*point, 0), sweep.shape))
            for run in range(first, first + sweep.replicates):
                started = time.monotonic()
                if self.results.status[run] == WAITING:
                    self.results.add((yield from compute_record(sweep, run)))
                    self._seconds += time.monotonic() - started
                    self._runs += 1
                if time.monotonic() - shown > _SHOW_EVERY:
                    shown = time.monotonic()
                    yield True
        return True

    def keep_going(self, curves: CurveService) -> None:
        if self.running:
            curves.keep_going(self.computation)

    def atlas(self, focus: Observable) -> Atlas:
        return sweep_atlas(self.results, focus)

    def progress(self) -> dict[str, Any]:
        total = self.results.sweep.runs
        left = int(np.count_nonzero(self.results.status == WAITING))
        running = self.running and self.computation.pending and left > 0
        text = f"{total - left:,} of {total:,} runs"
        if running and self._runs:
            seconds = left * self._seconds / self._runs
            text += f", {seconds:.0f} s left" if seconds < 100 else f", {seconds / 60:.0f} min left"
        return {
            "share": 1 - left / total,
            "text": self.computation.failure or text,
            "running": running,
        }
