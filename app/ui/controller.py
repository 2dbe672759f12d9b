"""One open page: its tabs, the orders that come from it, and the packets that go to it."""

import base64
import logging
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from quadrat.app.live.services import Services
from quadrat.app.ui.lessons import all_lessons
from quadrat.app.ui.links import read_link
from quadrat.app.ui.maps import UserPhaseMap
from quadrat.app.ui.packets import encode
from quadrat.app.ui.presenter import Presenter
from quadrat.app.ui.tab import Tab
from quadrat.models.analysis.recordings import Recording, read_recording
from quadrat.models.analysis.sweeps.formats import read_netcdf
from quadrat.models.base.errors import InputError, unknown_name_error
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.registry import find_model, model_from_text, tab_of, tab_titles
from quadrat.models.catalog.rule_sets.text import decode
from quadrat.models.core.model import Model
from quadrat.models.core.runs import Run

_IN_FLIGHT = 4  # packets sent and not yet drawn; a hidden or stalled page gets no more
_MOST_WAITING = 1000
_LONGEST_TURN = 0.02  # seconds of one visitor's orders, before the others get theirs

# The only methods that a browser can call on a tab.
_TAB_COMMANDS: dict[str, Callable[..., None]] = {
    "set": Tab.set,
    "preset": Tab.choose_preset,
    "show": Tab.show,
    "play": Tab.play,
    "speed": Tab.set_speed,
    "step": Tab.step,
    "reset": Tab.reset,
    "seed": Tab.reseed,
    "compare": Tab.compare,
    "paint": Tab.paint,
    "rewind": Tab.rewind,
    "pick": Tab.pick,
    "make-map": Tab.make_map,
    "find-threshold": Tab.find_threshold,
    "cancel-map": Tab.cancel_map,
}

_logger = logging.getLogger(__name__)


class PageController:
    """Any thread may call `receive`. One thread calls `poll`, which does all the rest."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._inbox: deque[Any] = deque(maxlen=_MOST_WAITING)
        self._tabs: dict[str, Tab] = {}  # each is built when first opened
        self._presenter: Presenter | None = None
        self._parts: dict[str, Any] = {}
        self._sent = self._drawn = 0
        self._still = False  # whether the visitor has asked for less motion
        self._last_command = time.monotonic()
        self._commands: dict[str, Callable[..., None]] = {
            "hello": self._greet,
            "lessons": self._send_lessons,
            "open": self._open,
            "link": self._follow,
            "rules": self._change_rules,
            "run-file": self._open_run,
            "sweep-file": self._open_sweep,
        }

    def close(self) -> None:
        """Let go of the worlds now, rather than at the next collection of garbage."""
        self._presenter, self._tabs, self._commands = None, {}, {}

    @property
    def watching(self) -> bool:
        """Whether the page is drawing a run that is playing."""
        return bool(self._presenter and self._presenter.tab.player.playing and not self._blocked)

    @property
    def _blocked(self) -> bool:
        return self._sent - self._drawn >= _IN_FLIGHT

    def receive(self, command: object) -> None:
        self._inbox.append(command)

    def poll(self) -> bytes | None:
        """Carry out the waiting orders, and return a packet if there is news and room for it."""
        started = time.monotonic()
        while self._inbox and time.monotonic() - started < _LONGEST_TURN:
            command = self._inbox.popleft()
            try:
                self._dispatch(*command)
            except InputError as error:
                self._refuse(f"{error}.")
            except (AttributeError, LookupError, TypeError, ValueError):
                _logger.warning("A page sent an order that makes no sense", exc_info=True)
                self._refuse("The server did not understand that. Try reloading the page.")
        if self._presenter is None or self._blocked:
            return None
        minutes = self._services.limits.idle_minutes
        if self.watching and started - self._last_command > 60 * minutes:
            self._presenter.tab.play(False)
            self._parts["notices"] = [f"Paused after {minutes} minutes without a touch."]
        parts, self._parts = {**self._presenter.changes(), **self._parts}, {}
        if not parts:
            return None
        self._sent += 1
        return encode({"number": self._sent, **parts})

    def _refuse(self, message: str) -> None:
        self._parts["notices"] = [message]
        if self._presenter:
            self._presenter.forget("controls")  # so that the control shows the value in force

    def _dispatch(self, name: str, *arguments: Any) -> None:
        if name == "drawn":
            self._drawn = max(self._drawn, min(int(arguments[0]), self._sent))
            return
        self._last_command = time.monotonic()
        if name in self._commands:
            self._commands[name](*arguments)
        elif self._presenter and name == "export":
            self._presenter.export(*arguments)
        elif self._presenter and name == "share":
            self._presenter.share(*arguments)
        elif self._presenter:
            _TAB_COMMANDS[name](self._presenter.tab, *arguments)

    def _greet(self, query: str, still: bool = False) -> None:
        """Open the page's link; or, after a lost connection, send everything again."""
        self._drawn, self._still = self._sent, bool(still)
        self._parts["mostBytes"] = 1000 * self._services.limits.upload_kb
        if self._presenter:
            self._open(tab_of(self._presenter.tab.model))
            return
        try:
            self._follow(query)
        finally:
            if not self._presenter:
                self._follow("")

    def _send_lessons(self) -> None:
        self._parts["lessons"] = all_lessons(self._services.lessons)

    def _follow(self, query: str) -> None:
        link = read_link(query, self._services.limits)
        tab, self._parts["notices"] = self._start(Recording(link.run)), link.messages
        if "speed" in link.shown:
            tab.set_speed(link.shown.pop("speed"))
        tab.show(link.shown)

    def _start(self, script: Recording) -> Tab:
        self._services.limits.check(script.run)
        name, tab = tab_of(script.run.model), Tab(self._services, script)
        tab.player.playing = not self._still
        if (old := self._tabs.get(name)) and old.model is tab.model:
            tab.user_study = old.user_study
        self._tabs[name] = tab
        self._open(name)
        self._parts["rules-accepted"] = "opened"
        return tab

    def _start_model(self, model: Model, kept: Values | None = None) -> Tab:
        given = model.presets[0].values if model.presets else kept or {}
        values, _ = model.parameters.resolve_valid(
            given, lambda v: self._services.limits.check(Run(model, v))
        )
        return self._start(Recording(Run(model, values)))

    def _open(self, name: str) -> None:
        titles = tab_titles()
        if name not in titles:
            raise unknown_name_error("tab", name, titles)
        if name not in self._tabs:
            self._start_model(find_model(name))
            return
        self._presenter = Presenter(self._tabs[name], self._services)
        self._parts["tabs"] = {"open": name, "all": list(titles.items())}

    def _upload(self, content: str) -> bytes:
        data = base64.b64decode(content)
        self._services.limits.check_upload(data)
        return data

    def _change_rules(self, source: str, content: str) -> None:
        """Take a rule set that is typed, uploaded or built in. A faulty one changes nothing."""
        try:
            if source == "built-in":
                model = find_model(content)
            else:
                model = model_from_text(
                    decode(self._upload(content)) if source == "file" else content
                )
        except InputError as error:
            line = getattr(error, "line", None) if source == "typed" else None
            place = "In that file, " if source == "file" else ""
            self._parts["rule-error"] = {"message": f"{place}{error}", "line": line}
        else:
            old = self._tabs.get(tab_of(model)) if source == "typed" else None
            self._start_model(model, {"size": old.run.values["size"]} if old else None)
            self._parts["rules-accepted"] = source

    def _open_run(self, content: str) -> None:
        self._start(read_recording(self._upload(content)))

    def _open_sweep(self, content: str) -> None:
        try:
            own = UserPhaseMap(read_netcdf(self._upload(content)), running=False)
        except InputError as error:
            raise InputError(f"cannot open that sweep: {error}") from None
        model = own.results.sweep.model
        tab = self._tabs.get(tab_of(model))
        (tab if tab and tab.model is model else self._start_model(model)).show_map(own)
        self._open(tab_of(model))
