"""Joins a visitor to a Panel session, which carries its orders and packets."""

import asyncio
import contextlib
import logging
import time
from functools import cache, partial
from typing import Any

import bokeh
import panel as pn
from bokeh.core.properties import Any as AnyProperty
from bokeh.document import Document
from bokeh.model import DataModel

from quadrat import assets
from quadrat.app.live.services import Services
from quadrat.app.page.visitor import Visitor

_ALERT = 0.4  # seconds after an order during which a page is served at the fastest tick
_ALERT_TICK = 0.025
_RESTING_TICK = 0.2
_ARRIVAL = 20  # seconds for which a page that has not yet connected holds its place

_logger = logging.getLogger(__name__)


class Channel(DataModel):
    """The one Bokeh model of a page. Syncing a model for each widget and plot costs far more."""

    packet = AnyProperty(default=None)  # bytes
    order = AnyProperty(default=None)  # [a serial number, the order's name, its arguments…]


@cache
def read_page(name: str) -> str:
    return (assets.FOLDER / "web" / name).read_text(encoding="utf-8")


class _Session:
    def __init__(
        self, document: Document, services: Services, loop: asyncio.AbstractEventLoop
    ) -> None:
        self._document, self._services, self._loop = document, services, loop
        self.visitor, self._channel = Visitor(services), Channel(name="channel")
        self.open, self._created, self._alert_until = True, time.monotonic(), 0.0
        self._woken = asyncio.Event()
        self._channel.on_change("order", self._receive)
        document.add_root(self._channel)
        document.on_session_destroyed(self._close)

    @property
    def present(self) -> bool:
        if self._channel.order is None:
            return time.monotonic() - self._created < _ARRIVAL
        session = getattr(self._document.session_context, "session", None)
        return bool(self.open and session and session.connection_count)

    def _receive(self, attribute: str, old: Any, new: Any) -> None:
        if not isinstance(new, list) or len(new) < 2:
            return
        if new[1] == "goodbye":
            self.open = False
        self.visitor.receive(new[1:])
        if new[1] != "drawn":
            self._alert_until = time.monotonic() + _ALERT
            self._loop.call_soon_threadsafe(self._woken.set)

    def _close(self, context: Any) -> None:
        self.open = False

    async def _send(self, packet: bytes) -> None:
        self._channel.packet = packet

    async def pump(self) -> None:
        # Not a periodic callback of the document, which would take its lock with nothing to send.
        last_news = due = time.monotonic()
        while self.open:
            self._woken.clear()
            try:
                if packet := self.visitor.poll():
                    self._document.add_next_tick_callback(partial(self._send, packet))
                    last_news = time.monotonic()
            except Exception:
                _logger.exception("Could not update a page")
                await asyncio.sleep(1)
            now = time.monotonic()
            tick = self._services.tick if now - last_news < 1.2 else _RESTING_TICK
            tick = _ALERT_TICK if now < self._alert_until else tick
            due = min(max(due + tick, now + tick / 4), now + tick)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(due - now):
                    await self._woken.wait()
        self.visitor.close()


class Door:
    """Lets pages in, up to the limit on visitors. It is made on the server's event loop."""

    def __init__(self, services: Services) -> None:
        self._services, self._loop = services, asyncio.get_running_loop()
        self._sessions: set[_Session] = set()

    async def count_watchers(self) -> None:
        while True:
            self._services.watching = sum(each.visitor.watching for each in list(self._sessions))
            await asyncio.sleep(0.5)

    async def _attend(self, session: _Session) -> None:
        try:
            await session.pump()
        finally:
            self._sessions.discard(session)

    def open_page(self) -> pn.Template:
        """Panel calls this once for each page that is opened."""
        if sum(each.present for each in list(self._sessions)) >= self._services.limits.visitors:
            return pn.Template(read_page("full.html"))
        self._sessions.add(session := _Session(pn.state.curdoc, self._services, self._loop))
        asyncio.run_coroutine_threadsafe(self._attend(session), self._loop)
        template = pn.Template(read_page("page.html"))
        template.add_variable("bokeh_version", bokeh.__version__)
        return template
