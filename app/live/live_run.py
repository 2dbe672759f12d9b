"""A run's worlds with all that the page keeps beside them: theories in step, history and marks."""

import copy
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quadrat.app.live.theory_trajectory import TheoryTrajectory
from quadrat.app.live.time_series import TimeSeries
from quadrat.models.analysis.recordings import MOST_ACTIONS, Action, Recording, act
from quadrat.models.base import palette
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Columns
from quadrat.models.core.pictures import Picture
from quadrat.models.core.runs import round_time
from quadrat.models.core.world import Stroke, World

TWIN = -1  # stands in for a theory's index, to mean the twin

_MOST_EVENTS = 100
_ONE_DRAG = 0.5  # seconds between changes of one thing that share a mark
_AFTERMATH = 12  # samples that the clock runs on for in a frozen world, to show the flat line


@dataclass(frozen=True)
class Event:
    time: float
    label: str
    colour: str = palette.NEUTRAL


@dataclass(frozen=True, eq=False)
class Frame:
    """A moment of a run. Nothing in it changes once it is published."""

    pictures: tuple[Picture, ...]  # the world's, then any twin's
    view: str
    values: Values
    recording: Recording
    time_series: TimeSeries
    events: tuple[Event, ...]
    frozen: bool
    warning: str

    @property
    def time(self) -> float:
        return self.recording.until

    @property
    def changed_at(self) -> float:
        return self.recording.actions[-1].time if self.recording.actions else 0.0


def columns_of(model: Model, rows: Array, source: int | None = None) -> Columns:
    """The world's observables in rows of a history; or the twin's, or those of the theory at an index."""
    block = 0 if source is None else 1 if source == TWIN else source + 2
    first = 1 + len(model.columns) * block
    return {name: rows[:, first + index] for index, name in enumerate(model.columns)}


class LiveRun:
    """Starts a recording afresh, and does its actions as their times come."""

    def __init__(self, script: Recording, most_individuals: float = np.inf) -> None:
        self.run, self.model, self._most_individuals = (
            script.run,
            script.run.model,
            most_individuals,
        )
        runs = script.run.with_twin()
        self._models, self.worlds = [each.model for each in runs], [each.start() for each in runs]
        self._script, self._done = script.actions, 0
        observed = self._observed()
        self._trajectories = [
            TheoryTrajectory(each, self.run.values, observed) for each in self.model.theories
        ]
        row = np.concatenate([[0.0], self._row(), *(each.now()[0] for each in self._trajectories)])
        self.time_series = TimeSeries.starting(row, self.model.clock.window)
        self._events: tuple[Event, ...] = ()
        self._last_drag = "", -np.inf
        self._frozen_for = 0
        self._stopped = ""  # for good, by a limit that a replay elsewhere might not have
        self._affordable = 16  # samples in a turn; a theory can cost more than its world
        self._follow_script()

    @property
    def world(self) -> World:
        return self.worlds[0]

    @property
    def time(self) -> float:
        return float(self.time_series.recent[-1, 0])

    def _observed(self) -> dict[str, float]:
        return dict(zip(self.model.columns, self.world.observe(), strict=True))

    def _row(self) -> list[float]:
        twin = (
            dict(zip(self._models[1].columns, self.worlds[1].observe(), strict=True))
            if self.run.twin
            else {}
        )
        return [*self.world.observe(), *(twin.get(name, np.nan) for name in self.model.columns)]

    @property
    def halted(self) -> str:
        return next((world.halted for world in self.worlds if world.halted), self._stopped)

    @property
    def between_samples(self) -> bool:
        return any(world.time > self.time for world in self.worlds) and not self.halted

    @property
    def over(self) -> bool:
        waiting = self._done < len(self._script) and not self._stopped
        return (self._frozen_for >= _AFTERMATH or bool(self.halted)) and not waiting

    def copy(self) -> tuple["LiveRun", int]:
        """A copy whose script ends here, and the bytes that keeping it costs."""
        twin = copy.copy(self)
        copied: dict[int, object] = {}
        twin.worlds = copy.deepcopy(self.worlds, copied)
        twin._trajectories = [copy.copy(each) for each in self._trajectories]
        twin._script = self._script[: self._done]
        arrays = [
            *copied.values(),
            self.time_series.recent,
            self.time_series.least,
            self.time_series.most,
        ]
        return twin, sum(each.nbytes for each in arrays if isinstance(each, np.ndarray))

    def _reach(self, moment: float, deadline: float) -> bool:
        for world in self.worlds:
            while world.time < moment:
                if world.halted or self._stopped or time.perf_counter() > deadline:
                    return False
                world.advance_slice(moment)
                if world.individuals > self._most_individuals:
                    self._stopped = (
                        f"the population passed this server's limit of {self._most_individuals:,}"
                    )
        return True

    def advance(self, samples: int, seconds: float) -> int:
        """Take up to `samples` more samples in about `seconds`. Returns how many it took."""
        started, interval, first = (
            time.perf_counter(),
            self.model.clock.interval,
            self.time_series.count,
        )
        cue = self._script[self._done].time if self._done < len(self._script) else np.inf
        observed = []
        for index in range(first, first + min(samples, self._affordable)):
            moment = round_time(index * interval)
            if not self._reach(moment, started + seconds):
                break
            observed.append([moment, *self._row()])
            if moment >= cue or self.world.frozen:
                break
        if taken := len(observed):
            rows = np.column_stack(
                [observed, *(each.advance(taken, interval) for each in self._trajectories)]
            )
            self._mark_extinctions(rows)
            self.time_series = self.time_series.extended(rows)
            self._frozen_for = self._frozen_for + taken if all(w.frozen for w in self.worlds) else 0
            spent = time.perf_counter() - started
            self._affordable = int(min(2 * self._affordable, 1 + taken * seconds / spent))
        self._follow_script()
        return taken

    def _follow_script(self) -> None:
        while self._done < len(self._script) and not self._stopped:
            if self._script[self._done].time > self._now:
                return
            self._apply(self._script[self._done].change)
            self._done += 1

    @property
    def _now(self) -> float:
        """The time at which an action is filed. In a halted world, that is between two samples."""
        return self.time + self.model.clock.interval / 2 * bool(self.halted)

    def act(self, change: Values | Stroke) -> None:
        """Change live parameters, or paint. What was left of a script is dropped."""
        if self._done >= MOST_ACTIONS:
            self._stopped = f"a run keeps {MOST_ACTIONS:,} changes at most; press Reset"
        if self._stopped:
            return
        self._script = (*self._script[: self._done], Action(self._now, change))
        self._follow_script()

    def _apply(self, change: Values | Stroke) -> None:
        name, label = "", "Painted"
        if not isinstance(change, Stroke):
            name = next((name for name in change if change[name] != self.world.values[name]), "")
            label = self.model.parameters.caption(change, name) if name else "No change"
        for world in self.worlds:
            world.halted = ""
        act(self.run, self.worlds, change)
        observed = self._observed()
        for trajectory in self._trajectories:
            trajectory.update(self.world.values, observed, afresh=isinstance(change, Stroke))
        now, (last_name, last_moment) = time.monotonic(), self._last_drag
        if (
            name == last_name
            and now - last_moment < _ONE_DRAG
            and self._events[-1].colour == palette.NEUTRAL
        ):
            self._events = (*self._events[:-1], replace(self._events[-1], label=label))
        else:
            self._add(Event(self.time, label))
        self._last_drag, self._frozen_for = (name, now), 0

    def _mark_extinctions(self, rows: Array) -> None:
        levels = columns_of(self.model, np.concatenate([self.time_series.recent[-1:], rows]))
        species = [each for each in self.model.observables if each.species]
        for each in species:
            level = levels[each.name]
            if level[-1] == 0 and level.any():
                label = f"{each.label} lost" if len(species) > 1 else "Extinct"
                self._add(Event(float(rows[np.flatnonzero(level)[-1], 0]), label, each.colour))

    def _add(self, event: Event) -> None:
        self._events = (*self._events[1 - _MOST_EVENTS :], event)

    def frame(self, view: str) -> Frame:
        actions: Sequence[Action] = self._script[: self._done]
        return Frame(
            tuple(
                world.picture(model.view(view).name)
                for world, model in zip(self.worlds, self._models, strict=True)
            ),
            view,
            self.world.values,
            Recording(self.run, actions, self.time),
            self.time_series,
            self._events,
            all(world.frozen for world in self.worlds),
            self.halted or self.world.warning,
        )
