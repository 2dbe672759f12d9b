"""Joins a visitor to a Panel session, which carries its orders and packets."""

import asyncio
import logging
from functools import cache, partial
from typing import Any

import bokeh
import panel as pn
from bokeh.core.properties import Any as AnyProperty
from bokeh.document import Document
from bokeh.model import DataModel
from tornado.ioloop import IOLoop

from quadrat import assets
from quadrat.app.live.services import Services
from quadrat.app.page.visitor import Visitor

_TICK = 1 / 40  # seconds

_logger = logging.getLogger(__name__)


class Channel(DataModel):
    """The one Bokeh model of a page. Syncing a model for each widget and plot costs far more."""

    packet = AnyProperty(default=None)  # bytes
    order = AnyProperty(default=None)  # [a serial number, the order's name, its arguments…]


@cache
def _page() -> str:
    return (assets.FOLDER / "web" / "page.html").read_text(encoding="utf-8")


class _Session:
    def __init__(self, document: Document, services: Services) -> None:
        self._document, self._visitor = document, Visitor(services)
        self._channel = Channel(name="channel")
        self._open = True
        self._channel.on_change("order", self._receive)
        document.add_root(self._channel)
        document.on_session_destroyed(self._close)

    def _receive(self, attribute: str, old: Any, new: Any) -> None:
        if isinstance(new, list):
            self._visitor.receive(new[1:])

    def _close(self, context: Any) -> None:
        self._open = False

    async def _send(self, packet: bytes) -> None:
        self._channel.packet = packet

    async def pump(self) -> None:
        # Not a periodic callback of the document, which would take its lock with nothing to send.
        loop = asyncio.get_running_loop()
        while self._open:
            due = loop.time() + _TICK
            try:
                if packet := self._visitor.poll():
                    self._document.add_next_tick_callback(partial(self._send, packet))
            except Exception:
                _logger.exception("Could not update a page")
                due += 1
            await asyncio.sleep(max(due - loop.time(), _TICK / 4))


def open_page(services: Services, loop: IOLoop) -> pn.Template:
    """Panel calls this once for each page that is opened."""
    loop.add_callback(_Session(pn.state.curdoc, services).pump)
    template = pn.Template(_page())
    template.add_variable("bokeh_version", bokeh.__version__)
    return template
