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

KIND, FORMAT = "quadrat-run", 1
MOST_ACTIONS = 50_000


class Action(NamedTuple):
    time: float
    change: Values | Stroke  # every parameter's new value, or a dab of the brush


@dataclass(frozen=True)
class Recording:
    run: Run
    actions: Sequence[Action] = ()
    until: float = 0.0

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.until, self.run.model.clock.interval)


def parse_stroke(run: Run, given: Sequence[object]) -> Stroke:
    x, y, radius = (parse_number("a stroke's place", each, (0, 1)) for each in given[:-1])
    state = parse_integer("state", given[-1], (0, len(run.model.views[0].key) - 1))
    return Stroke(x, y, min(max(radius, 0.001), 0.5), state)


def act(run: Run, worlds: Sequence[World], change: Values | Stroke) -> None:
    """Change a run's world, and its twin's."""
    if isinstance(change, Stroke):
        for world in worlds:
            world.paint(change)
    else:
        for world, each in zip(
            worlds, Run(run.model, change, run.seed, run.twin).with_twin(), strict=True
        ):
            if world.values != each.values:
                world.update(each.values)


def replay(recording: Recording) -> Iterator[tuple[float, list[World]] | None]:
    """The worlds at each of the page's samples, before that moment's actions. None is a pause."""
    worlds, actions = [each.start() for each in recording.run.with_twin()], deque(recording.actions)
    for time in recording.schedule:
        while behind := [world for world in worlds if world.time < time]:
            if not behind[0].halted:
                behind[0].advance_slice(time)
            elif actions and actions[0].time < time:  # it came to a world halted between samples
                act(recording.run, worlds, actions.popleft().change)
            else:
                return
            yield None
        yield time, worlds
        while actions and actions[0].time <= time:
            act(recording.run, worlds, actions.popleft().change)
            yield None


def replay_rows(recording: Recording) -> Iterator[Sequence[Any] | None]:
    """A header, then the time series at full resolution. None is a pause."""
    first, *twins = recording.run.with_twin()
    yield [
        "time",
        *first.model.columns,
        *(f"twin {name}" for each in twins for name in each.model.columns),
    ]
    for moment in replay(recording):
        yield moment and [moment[0], *(level for world in moment[1] for level in world.observe())]


def write_recording(recording: Recording) -> str:
    run, values, actions = recording.run, recording.run.values, []
    for time, change in recording.actions:
        if isinstance(change, Stroke):
            actions.append({"time": time, "paint": list(change)})
        else:
            actions.append(
                {"time": time, "set": {n: v for n, v in change.items() if v != values[n]}}
            )
            values = change
    return json.dumps(
        {
            "kind": KIND,
            "format": FORMAT,
            "model": run.model.name,
            "rules": run.model.source if run.model.name == USER_RULES else "",
            "parameters": run.values,
            "seed": str(run.seed),  # other programs' JSON would round a large number
            "twin": run.twin,
            "until": recording.until,
            "actions": actions,
        },
        ensure_ascii=False,
    )


def _read_actions(run: Run, written: list[dict[str, Any]], until: float) -> Iterator[Action]:
    values, earlier = run.values, 0.0
    for entry in written:
        time = parse_number("time", entry["time"], (0, 1e9))
        if time < earlier or len(written) > MOST_ACTIONS or time > until + run.model.clock.interval:
            raise InputError("its actions are out of order, or too many")
        earlier = time
        if "paint" in entry:
            yield Action(time, parse_stroke(run, entry["paint"]))
            continue
        old, values = values, run.model.parameters.resolve(entry["set"], values)
        if fixed := run.model.parameters.needing_restart(old, values):
            raise InputError(f"it changes {fixed[0]} mid-run")
        Run(run.model, values, run.seed, run.twin).with_twin()
        yield Action(time, values)


def read_recording(content: bytes) -> Recording:
    try:
        written = json.loads(content)
        if written["kind"] != KIND:
            raise KeyError
        if written["format"] != FORMAT:
            raise InputError(
                f"it has format {shorten(written['format'])}; this Quadrat reads {FORMAT}"
            )
        model = (
            model_from_text(written["rules"]) if written["rules"] else find_model(written["model"])
        )
        run = Run.checked(model, written["parameters"], written["seed"], written["twin"])
        until = parse_time(model, "until", written["until"])
        return Recording(run, tuple(_read_actions(run, written["actions"], until)), until)
    except InputError as error:
        raise InputError(f"cannot open that run: {error}") from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(
            "cannot open that run: it is not a run file of Quadrat's, or is cut short"
        ) from None
