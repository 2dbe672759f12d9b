"""One model's tab: its settings, and what a visitor's orders do to them."""

import math
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from quadrat.app.live.player import Player
from quadrat.app.live.services import Services
from quadrat.app.page.description import focus_choices, quantities
from quadrat.app.page.links import write_link
from quadrat.models.contract import Observable, Preset
from quadrat.models.errors import unknown
from quadrat.models.parameters import SEED, Real, format_value
from quadrat.models.runs import Run

_SPEED = Real(1, "Speed", "Samples a second.", (1, 10_000))


@dataclass(frozen=True)
class Display:
    """The choices that change what is shown, and not what happens."""

    view: str
    quantity: str
    span: str  # of the time series
    panel: str
    diagram: str
    focus: str


class Tab:
    def __init__(self, services: Services, run: Run) -> None:
        self.run, self.model = run, run.model
        self._options = {
            "view": [view.name for view in run.model.views],
            "quantity": quantities(run.model),
            "span": ["Recent", "Whole run"],
            "panel": ["Bifurcation", *(each.title for each in run.model.analyses if each.beside)],
            "diagram": [diagram.parameter for diagram in run.model.diagrams] or [""],
            "focus": [each.name for each in focus_choices(run.model)],
        }
        self.display = Display(**{name: options[0] for name, options in self._options.items()})
        self.player = Player(services.worlds, run, self.display.view)
        self._preset = next((each for each in run.model.presets if self._matches(each)), None)
        if self._preset:
            self._present(self._preset)

    @property
    def focus(self) -> Observable:
        return self.model.observables[self.model.columns.index(self.display.focus)]

    def _matches(self, preset: Preset) -> bool:
        return self.model.parameters.settle(preset.values) == self.run.values

    def controls(self) -> dict[str, Any]:
        """What the controls should show."""
        declared, values, speed = self.model.parameters, self.run.values, self.player.speed
        preset = self._preset
        return {
            "values": {n: format_value(declared.read(values, n)) for n in declared.settings()},
            "seed": str(self.run.seed),
            "playing": self.player.playing,
            "speed": speed if math.isfinite(speed) else None,
            "preset": preset.label if preset else "",
            "note": preset.note if preset else "",
            "display": vars(self.display),
            "link": write_link(self.run),
        }

    def set(self, name: str, value: object) -> None:
        declared, old = self.model.parameters, self.run.values
        values = declared.settle({name: value}, old)
        if values == old:
            return
        self.run, self._preset = replace(self.run, values=values), None
        if declared.restarting(old, values):
            self.reset()
        else:
            shown = declared.read(values, name)
            label = f"{name} = {shown:.4g}" if isinstance(shown, float) else f"{name} = {shown}"
            self.player.update(values, name, label)

    def choose_preset(self, label: str) -> None:
        presets = {each.label: each for each in self.model.presets}
        if label not in presets:
            raise unknown("preset", label, presets)
        self._preset = preset = presets[label]
        self.run = replace(self.run, values=self.model.parameters.settle(preset.values))
        self._present(preset)
        self.reset()

    def _present(self, preset: Preset) -> None:
        self.player.speed, self.player.playing = preset.speed or self.model.clock.speed, True
        view, panel = preset.view or self._options["view"][0], preset.panel or self.display.panel
        self.show({"view": view, "panel": panel})

    def show(self, choices: Mapping[str, str]) -> None:
        for name, choice in choices.items():
            if choice not in self._options.get(name, ()):
                raise unknown(name, choice, self._options.get(name, ()))
        self.display = replace(self.display, **choices)
        self.player.view = self.display.view
        self.player.nudge()

    def play(self, playing: bool) -> None:
        self.player.playing = bool(playing)
        self.player.nudge()

    def set_speed(self, speed: object) -> None:
        """None is flat out."""
        self.player.speed = math.inf if speed is None else _SPEED.parse("speed", speed)
        self.player.nudge()

    def step(self) -> None:
        self.player.step()

    def reset(self) -> None:
        self.player.restart(self.run)

    def reseed(self, seed: object = None) -> None:
        """Restart with the given seed, or with a new one that is short enough to read out."""
        if seed is None:
            seed = (self.run.seed + 1 + secrets.randbelow(99_999)) % 100_000
        self.run = replace(self.run, seed=SEED.parse("seed", seed))
        self.reset()
