"""A run with all that was done to it, in a form that replays exactly. See docs/formats.md."""

import json
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import parse_integer, parse_number
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.registry import USER_RULES, find_model, model_from_text
from quadrat.models.core.runs import Run, Schedule, parse_time
from quadrat.models.core.world import Stroke, World

KIND = "quadrat-run"
FORMAT = 1
MOST_ACTIONS = 50_000

_LATEST_TIME = 1e9
_SMALLEST_BRUSH = 0.001  # a radius, as a share of the world's side
_LARGEST_BRUSH = 0.5
_NOT_A_RUN = "it is not a run file of Quadrat's, or is cut short"


class Action(NamedTuple):
    """One thing that a user did to a run. It takes effect just after the sample at its time."""

    time: float
    change: Values | Stroke  # every parameter's new value, or a dab of the brush


@dataclass(frozen=True)
class Recording:
    """A run as it started, the actions on it in order of time, and the time that it reached."""

    run: Run
    actions: Sequence[Action] = ()
    until: float = 0.0

    @property
    def schedule(self) -> Schedule:
        """The times at which the page samples the run."""
        return Schedule(self.until, self.run.model.clock.interval)


class Sample(NamedTuple):
    """A replay at one of its sample times. The worlds are not copies, so they move on with it."""

    time: float
    worlds: list[World]  # the run's, then its twin's if it has one


def parse_stroke(run: Run, given: Sequence[object]) -> Stroke:
    """Read a stroke from [x, y, radius, state], limiting the radius to the sizes of a brush."""
    x, y, radius = (parse_number("a stroke's place", length, (0, 1)) for length in given[:-1])
    state_count = len(run.model.views[0].key)
    state = parse_integer("state", given[-1], (0, state_count - 1))
    radius = min(max(radius, _SMALLEST_BRUSH), _LARGEST_BRUSH)
    return Stroke(x, y, radius, state)


def apply_change(run: Run, worlds: Sequence[World], change: Values | Stroke) -> None:
    """Apply a stroke or new parameter values to a run's world, and to its twin's."""
    if isinstance(change, Stroke):
        for world in worlds:
            world.paint(change)
        return
    changed_runs = Run(run.model, change, run.seed, run.twin).with_twin()
    for world, changed_run in zip(worlds, changed_runs, strict=True):
        if world.values != changed_run.values:
            world.update(changed_run.values)


def replay(recording: Recording) -> Iterator[Sample | None]:
    """Yield the worlds at each of the page's samples, before the actions at that time.

    Between samples it yields None, wherever the caller may pause. It ends early if a world
    halts and no action is due that could set it going again.
    """
    worlds = [run.start() for run in recording.run.with_twin()]
    actions = deque(recording.actions)
    for time in recording.schedule:
        while lagging := [world for world in worlds if world.time < time]:
            if not lagging[0].halted:
                lagging[0].advance_slice(time)
            elif actions and actions[0].time < time:
                # The user acted on a world that had halted between two samples.
                apply_change(recording.run, worlds, actions.popleft().change)
            else:
                return
            yield None
        yield Sample(time, worlds)
        while actions and actions[0].time <= time:
            apply_change(recording.run, worlds, actions.popleft().change)
            yield None


def replay_rows(recording: Recording) -> Iterator[Sequence[Any] | None]:
    """Yield a header, then the time and observables at every sample. None is a place to pause."""
    run, *twins = recording.run.with_twin()
    twin_columns = [f"twin {name}" for twin in twins for name in twin.model.columns]
    yield ["time", *run.model.columns, *twin_columns]
    for sample in replay(recording):
        if sample is None:
            yield None
        else:
            observed = [value for world in sample.worlds for value in world.observe()]
            yield [sample.time, *observed]


def write_recording(recording: Recording) -> str:
    """Return the JSON text of a saved run."""
    run = recording.run
    saved = {
        "kind": KIND,
        "format": FORMAT,
        "model": run.model.name,
        "rules": run.model.source if run.model.name == USER_RULES else "",
        "parameters": run.values,
        "seed": str(run.seed),  # other programs' JSON would round a large number
        "twin": run.twin,
        "until": recording.until,
        "actions": list(_write_actions(recording)),
    }
    return json.dumps(saved, ensure_ascii=False)


def _write_actions(recording: Recording) -> Iterator[dict[str, object]]:
    """Yield each action's entry in a saved run. A "set" holds only the values that changed."""
    values = recording.run.values
    for time, change in recording.actions:
        if isinstance(change, Stroke):
            yield {"time": time, "paint": list(change)}
        else:
            changed = {name: value for name, value in change.items() if value != values[name]}
            yield {"time": time, "set": changed}
            values = change


def read_recording(content: bytes) -> Recording:
    """Read a saved run. Whatever is wrong with the file, raise an InputError."""
    try:
        return _parse_recording(json.loads(content))
    except InputError as error:
        raise InputError(f"cannot open that run: {error}") from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(f"cannot open that run: {_NOT_A_RUN}") from None


def _parse_recording(saved: Any) -> Recording:
    """Check a saved run's decoded JSON, which may have any shape, and return its recording."""
    if saved["kind"] != KIND:
        raise InputError(_NOT_A_RUN)
    if saved["format"] != FORMAT:
        raise InputError(f"it has format {shorten(saved['format'])}; this Quadrat reads {FORMAT}")
    model = model_from_text(saved["rules"]) if saved["rules"] else find_model(saved["model"])
    run = Run.checked(model, saved["parameters"], saved["seed"], saved["twin"])
    until = parse_time(model, "until", saved["until"])
    actions = tuple(_parse_actions(run, saved["actions"], until))
    return Recording(run, actions, until)


def _parse_actions(run: Run, entries: Sequence[Any], until: float) -> Iterator[Action]:
    """Check a saved run's entries, and yield the action of each."""
    values = run.values
    previous_time = 0.0
    # A world may have halted, and been acted on, between its last sample and the next.
    latest_time = until + run.model.clock.interval
    for entry in entries:
        time = parse_number("time", entry["time"], (0, _LATEST_TIME))
        if not previous_time <= time <= latest_time or len(entries) > MOST_ACTIONS:
            raise InputError("its actions are out of order, or too many")
        previous_time = time
        if "paint" in entry:
            yield Action(time, parse_stroke(run, entry["paint"]))
        else:
            values = _parse_live_change(run, values, entry["set"])
            yield Action(time, values)


def _parse_live_change(run: Run, values: Values, changes: Any) -> Values:
    """Return `values` with the changes made, if a running world and its twin can take them on."""
    new_values = run.model.parameters.resolve(changes, values)
    needing_restart = run.model.parameters.needing_restart(values, new_values)
    if needing_restart:
        raise InputError(f"it changes {needing_restart[0]} mid-run")
    # This raises if the twin cannot have these values.
    Run(run.model, new_values, run.seed, run.twin).with_twin()
    return new_values
