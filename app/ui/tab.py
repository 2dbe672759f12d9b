"""One model's tab: its settings, and what a visitor's orders do to them."""

import math
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from quadrat.app.live.player import Player
from quadrat.app.live.services import Services
from quadrat.app.ui.description import display_options
from quadrat.app.ui.links import write_link
from quadrat.app.ui.maps import USER_MAP, UserPhaseMap, UserStudy, plan_user_map, shipped_map_view
from quadrat.app.ui.thresholds import UserThreshold
from quadrat.models.analysis.phase_maps.views import PhaseMapView
from quadrat.models.analysis.recordings import Recording, parse_stroke
from quadrat.models.analysis.sweeps.results import Results
from quadrat.models.base.errors import InputError, unknown_name_error
from quadrat.models.base.numbers import format_value, parse_integer, parse_number
from quadrat.models.core.model import Preset
from quadrat.models.core.observables import Observable
from quadrat.models.core.runs import Run, parse_seed

_SPEEDS = (1, 10_000)  # samples a second


@dataclass(frozen=True)
class Display:
    """The choices that change what is shown, and not what happens."""

    view: str
    quantity: str
    span: str  # of the time series
    panel: str
    diagram: str
    map: str
    focus: str


class Tab:
    def __init__(self, services: Services, script: Recording) -> None:
        self.run, self.model, self._limits = script.run, script.run.model, services.limits
        self._options = display_options(self.model)
        self.display = Display(**{name: options[0] for name, options in self._options.items()})
        self.player = Player(services, script, self.display.view)
        self.user_study: UserStudy | None = None
        self._preset = next((each for each in self.model.presets if self._matches(each)), None)
        if self._preset:
            self._present(self._preset)

    @property
    def focus(self) -> Observable:
        return self.model.observables[self.model.columns.index(self.display.focus)]

    def _matches(self, preset: Preset) -> bool:
        return self.model.parameters.resolve(preset.values) == self.run.values

    def follow_world(self) -> None:
        """A rewind or a replay changes the parameters, and the sliders go with it."""
        if (frame := self.player.settled) and frame.values != self.run.values:
            self.run, self._preset = replace(self.run, values=frame.values), None

    def controls(self) -> dict[str, Any]:
        """What the controls should show."""
        parameters, values, speed = self.model.parameters, self.run.values, self.player.speed
        preset = self._preset
        return {
            "values": {
                n: format_value(parameters.value_of(values, n)) for n in parameters.declared()
            },
            "seed": str(self.run.seed),
            "playing": self.player.playing,
            "speed": speed if math.isfinite(speed) else None,
            "preset": preset.label if preset else "",
            "note": preset.note if preset else "",
            "display": vars(self.display),
            "twin": self.run.twin,
            "link": write_link(self.run),
        }

    def _restart(self, **changes: Any) -> None:
        run = replace(self.run, **changes)
        self._limits.check(run)
        self._preset = self._preset if run.values == self.run.values else None
        self.run = run
        self.player.restart(Recording(run))

    def set(self, name: str, value: object) -> None:
        parameters, old = self.model.parameters, self.run.values
        values = parameters.resolve({name: value}, old)
        if parameters.needing_restart(old, values):
            self._restart(values=values)
        elif values != old:
            self._limits.check(replace(self.run, values=values))
            self.run, self._preset = replace(self.run, values=values), None
            self.player.command(values)

    def choose_preset(self, label: str) -> None:
        presets = {each.label: each for each in self.model.presets}
        if label not in presets:
            raise unknown_name_error("preset", label, presets)
        self._restart(values=self.model.parameters.resolve(presets[label].values))
        self._preset = presets[label]
        self._present(presets[label])

    def _present(self, preset: Preset) -> None:
        self.player.speed, self.player.playing = preset.speed or self.model.clock.speed, True
        view, panel = preset.view or self._options["view"][0], preset.panel or self.display.panel
        self.show({"view": view, "panel": panel})

    def show(self, choices: Mapping[str, str]) -> None:
        for name, choice in choices.items():
            if choice not in self._options.get(name, ()):
                raise unknown_name_error(name, choice, self._options.get(name, ()))
        self.display = replace(self.display, **choices)
        self.player.view = self.display.view
        self.player.nudge()

    def play(self, playing: bool) -> None:
        self.player.playing = bool(playing)
        self.player.nudge()

    def set_speed(self, speed: object) -> None:
        """None is flat out."""
        self.player.speed = math.inf if speed is None else parse_number("speed", speed, _SPEEDS)
        self.player.nudge()

    def step(self) -> None:
        self.player.command("step")

    def reset(self) -> None:
        self._restart()

    def reseed(self, seed: object = None) -> None:
        """Restart with the given seed, or with a new one that is short enough to read out."""
        if seed is None:
            seed = (self.run.seed + 1 + secrets.randbelow(99_999)) % 100_000
        self._restart(seed=parse_seed(seed))

    def compare(self, twin: str) -> None:
        """Both worlds start afresh, so that they share their clock and their seed."""
        self._restart(twin=twin)

    def paint(self, stroke: Sequence[object]) -> None:
        self.player.command(parse_stroke(self.run, stroke))

    def rewind(self, time: object) -> None:
        self.player.command(parse_number("time", time, (0, math.inf)))

    def map_view(self) -> PhaseMapView | None:
        if self.display.map == USER_MAP:
            return self.user_study.map_view(self.focus) if self.user_study else None
        return shipped_map_view(self.model, self.display.map)

    def pick(self, index: object) -> None:
        """Run a point of the map on show, with the settings that the map was made with."""
        if map_view := self.map_view():
            point = map_view.point(parse_integer("point", index, (0, len(map_view.notes) - 1)))
            self._restart(values=self.model.parameters.resolve({**map_view.fixed, **point}))
            self.play(True)

    def _afford(self, runs: int, axes: Mapping[str, Sequence[Any]]) -> None:
        if runs > (most := self._limits.map_runs):
            raise InputError(f"that takes {runs:,} runs, over this server's limit of {most:,}")
        for name in {"size", "initial_population"} & set(axes):
            self._limits.check(Run(self.model, {**self.run.values, name: max(axes[name])}))

    def make_map(self, form: Mapping[str, Any]) -> None:
        sweep = plan_user_map(self.run, form)
        self._afford(sweep.runs, sweep.axes)
        self.show_map(UserPhaseMap(Results(sweep), running=True))

    def find_threshold(self, form: Mapping[str, Any]) -> None:
        own = UserThreshold(self.run, form)
        self._afford(own.search.usual_runs, {own.search.name: own.search.ends})
        self.show_map(own)

    def show_map(self, own: UserStudy) -> None:
        self.user_study = own
        self.show({"panel": "Phase map", "map": USER_MAP})

    def cancel_map(self) -> None:
        if self.user_study:
            self.user_study.running = False
