"""A world with all that the page keeps beside it: theories in step, history and marks."""

import time
from dataclasses import dataclass, replace

import numpy as np

from quadrat.app.live.forecast import Forecast
from quadrat.app.live.history import History
from quadrat.models import palette
from quadrat.models.contract import Columns, Model
from quadrat.models.dynamics.system import Array
from quadrat.models.parameters import Values
from quadrat.models.runs import Run, tidy_time
from quadrat.models.pictures import Picture

_MOST_EVENTS = 100
_ONE_DRAG = 0.5  # seconds between changes of one parameter that share a mark
_AFTERMATH = 12  # samples that the clock runs on for in a frozen world, to show the flat line


@dataclass(frozen=True)
class Event:
    time: float
    label: str
    colour: str = palette.NEUTRAL


@dataclass(frozen=True, eq=False)
class Frame:
    """A moment of a run. Nothing in it changes once it is published."""

    picture: Picture
    view: str
    history: History
    events: tuple[Event, ...]
    changed_at: float  # the time of the last change of parameters
    frozen: bool
    warning: str

    @property
    def time(self) -> float:
        return float(self.history.recent[-1, 0])


def columns_of(model: Model, rows: Array, theory: int | None = None) -> Columns:
    """The simulation's observables in rows of a history, or those of the theory at an index."""
    first = 1 + len(model.columns) * (0 if theory is None else theory + 1)
    return {name: rows[:, first + index] for index, name in enumerate(model.columns)}


class Track:
    def __init__(self, run: Run) -> None:
        self.model, self.world = run.model, run.start()
        observed = self._observed()
        self._forecasts = [Forecast(each, run.values, observed) for each in run.model.theories]
        row = np.concatenate([[0.0], [*observed.values()], *(f.now()[0] for f in self._forecasts)])
        self.history = History.starting(row, run.model.clock.window)
        self._events: tuple[Event, ...] = ()
        self._changed_at = 0.0
        self._last_drag = "", -np.inf
        self._frozen_for = 0
        self._affordable = 16  # samples in a turn; a theory can cost more than its world

    def _observed(self) -> dict[str, float]:
        return dict(zip(self.model.columns, self.world.observe(), strict=True))

    @property
    def between_samples(self) -> bool:
        return bool(self.world.time > self.history.recent[-1, 0] and not self.world.halted)

    @property
    def over(self) -> bool:
        return self._frozen_for >= _AFTERMATH or bool(self.world.halted)

    def advance(self, samples: int, seconds: float) -> int:
        """Take up to `samples` more samples in about `seconds`. Returns how many it took."""
        started, interval, first = (
            time.perf_counter(),
            self.model.clock.interval,
            self.history.count,
        )
        indices = range(first, first + min(samples, self._affordable))
        times = [tidy_time(index * interval) for index in indices]
        observed = np.array(self.world.sample(times, seconds))
        taken = len(observed)
        if taken:
            elapsed = np.linspace(interval, taken * interval, taken)
            predicted = [forecast.advance(elapsed) for forecast in self._forecasts]
            rows = np.column_stack([times[:taken], observed, *predicted])
            self._mark_extinctions(rows)
            self.history = self.history.extended(rows)
            self._frozen_for = self._frozen_for + taken if self.world.frozen else 0
            spent = time.perf_counter() - started
            self._affordable = int(min(2 * self._affordable, 1 + taken * seconds / spent))
        return taken

    def _mark_extinctions(self, rows: Array) -> None:
        levels = columns_of(self.model, np.concatenate([self.history.recent[-1:], rows]))
        species = [each for each in self.model.observables if each.species]
        for each in species:
            level = levels[each.name]
            if level[-1] == 0 and level.any():
                label = f"{each.label} lost" if len(species) > 1 else "Extinct"
                self._add(Event(float(rows[np.flatnonzero(level)[-1], 0]), label, each.colour))

    def _add(self, event: Event) -> None:
        self._events = (*self._events[1 - _MOST_EVENTS :], event)

    def update(self, values: Values, name: str, label: str) -> None:
        """Change live parameters, and leave a mark."""
        self.world.update(values)
        observed = self._observed()
        for forecast in self._forecasts:
            forecast.update(values, observed)
        now, (last_name, last_moment) = time.monotonic(), self._last_drag
        dragging = name == last_name and now - last_moment < _ONE_DRAG
        if dragging and self._events[-1].colour == palette.NEUTRAL:
            self._events = (*self._events[:-1], replace(self._events[-1], label=label))
        else:
            self._add(Event(self.world.time, label))
        self._last_drag, self._changed_at, self._frozen_for = (name, now), self.world.time, 0

    def frame(self, view: str) -> Frame:
        picture, frozen = self.world.picture(view), self.world.frozen
        warning = self.world.halted or self.world.warning
        return Frame(picture, view, self.history, self._events, self._changed_at, frozen, warning)
