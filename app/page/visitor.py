"""One open page: its tabs, the orders that come from it, and the packets that go to it."""

import base64
import logging
from collections import deque
from collections.abc import Callable
from typing import Any

from quadrat.app.live.services import Services
from quadrat.app.page.links import read_link
from quadrat.app.page.packets import encode
from quadrat.app.page.presenter import Presenter
from quadrat.app.page.tab import Tab
from quadrat.models.contract import Model
from quadrat.models.errors import InputError, unknown
from quadrat.models.registry import find_model, model_from_text, tab_of, tab_titles
from quadrat.models.rule_sets.text import decode
from quadrat.models.runs import Run

_IN_FLIGHT = 2  # packets sent and not yet drawn; a hidden or stalled page gets no more
_MOST_WAITING = 1000

# The only methods that a browser can call on a tab.
_TAB_ORDERS: dict[str, Callable[..., None]] = {
    "set": Tab.set,
    "preset": Tab.choose_preset,
    "show": Tab.show,
    "play": Tab.play,
    "speed": Tab.set_speed,
    "step": Tab.step,
    "reset": Tab.reset,
    "seed": Tab.reseed,
}

_logger = logging.getLogger(__name__)


class Visitor:
    """Any thread may call `receive`. One thread calls `poll`, which does all the rest."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._inbox: deque[Any] = deque(maxlen=_MOST_WAITING)
        self._tabs: dict[str, Tab] = {}  # each is built when first opened
        self._presenter: Presenter | None = None
        self._parts: dict[str, Any] = {}
        self._sent = self._drawn = 0

    def receive(self, order: object) -> None:
        self._inbox.append(order)

    def poll(self) -> bytes | None:
        """Carry out the waiting orders, and return a packet if there is news and room for it."""
        while self._inbox:
            order = self._inbox.popleft()
            try:
                self._obey(*order)
            except InputError as error:
                self._refuse(f"{error}.")
            except (AttributeError, KeyError, TypeError, ValueError):
                _logger.warning("A page sent an order that makes no sense", exc_info=True)
                self._refuse("The server did not understand that. Try reloading the page.")
        if self._presenter is None or self._sent - self._drawn >= _IN_FLIGHT:
            return None
        parts, self._parts = {**self._presenter.changes(), **self._parts}, {}
        if not parts:
            return None
        self._sent += 1
        return encode({"number": self._sent, **parts})

    def _refuse(self, message: str) -> None:
        self._parts["notices"] = [message]
        if self._presenter:
            self._presenter.forget("controls")  # so that the control shows the value in force

    def _obey(self, name: str, *arguments: Any) -> None:
        if name == "drawn":
            self._drawn = max(self._drawn, min(int(arguments[0]), self._sent))
        elif name == "hello":
            self._greet(*arguments)
        elif name == "open":
            self._open(*arguments)
        elif name == "rules":
            self._change_rules(*arguments)
        elif self._presenter:
            _TAB_ORDERS[name](self._presenter.tab, *arguments)

    def _greet(self, query: str) -> None:
        """Open the page's link; or, after a lost connection, send everything again."""
        self._drawn = self._sent
        if self._presenter:
            self._open(tab_of(self._presenter.tab.model))
        else:
            run, self._parts["notices"] = read_link(query)
            self._tabs[tab_of(run.model)] = Tab(self._services, run)
            self._open(tab_of(run.model))

    def _change_rules(self, source: str, content: str) -> None:
        """Take a rule set that is typed, uploaded or built in. A faulty one changes nothing."""
        try:
            if source == "built-in":
                model = find_model(content)
            else:
                model = model_from_text(
                    decode(base64.b64decode(content)) if source == "file" else content
                )
        except InputError as error:
            line = getattr(error, "line", None) if source == "typed" else None
            place = "In that file, " if source == "file" else ""
            self._parts["rule-error"] = {"message": f"{place}{error}", "line": line}
        else:
            self._start_tab(model)
            self._open(tab_of(model))
            self._parts["rules-accepted"] = source

    def _start_tab(self, model: Model) -> None:
        tab = Tab(
            self._services, Run.checked(model, model.presets[0].values if model.presets else {})
        )
        self._tabs[tab_of(model)] = tab

    def _open(self, name: str) -> None:
        titles = tab_titles()
        if name not in titles:
            raise unknown("tab", name, titles)
        if name not in self._tabs:
            self._start_tab(find_model(name))
        self._presenter = Presenter(self._tabs[name], self._services.curves)
        self._parts["tabs"] = {"open": name, "all": list(titles.items())}
