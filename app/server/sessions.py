"""Carries a visitor's orders and packets over one socket, and keeps the run if it drops.

Panel serves the page and guards it. Frames do not go through a Bokeh document, whose protocol
takes five writes and a lock for each, and so would halve the class that one process can hold.
"""

import asyncio
import contextlib
import json
import logging
import time
from functools import cache
from urllib.parse import urlparse

import bokeh
import panel as pn
from bokeh.server.util import check_allowlist
from tornado.web import HTTPError
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from quadrat import assets
from quadrat.app.live.services import Services
from quadrat.app.ui.controller import PageController

RESUMABLE = 90.0  # seconds for which a dropped connection keeps its run

_ALERT = 0.3  # seconds after an order during which a page is served at the fastest tick
_ALERT_TICK = 0.025
_RESTING_TICK = 0.2
_KEEP_ALIVE = 25  # seconds; proxies drop a socket that is silent for a minute

_logger = logging.getLogger(__name__)


@cache
def _read_page(name: str) -> str:
    return (assets.FOLDER / "web" / name).read_text(encoding="utf-8")


class _Session:
    def __init__(self, services: Services) -> None:
        self._services, self.controller = services, PageController(services)
        self.socket: PageSocket | None = None
        self.ends = float("inf")
        self._alert_until, self._woken = 0.0, asyncio.Event()

    def receive(self, command: list[object]) -> None:
        if command[0] == "goodbye":
            self.ends = 0.0
        self.controller.receive(command)
        if command[0] != "drawn":
            self._alert_until = time.monotonic() + _ALERT
            self._woken.set()

    def _send_news(self, socket: "PageSocket") -> bool:
        if packet := self.controller.poll():
            # A failed write shows as a closed socket, so its own error is of no interest.
            socket.write_message(packet, binary=True).add_done_callback(
                lambda done: done.exception()
            )
        return bool(packet)

    async def pump(self) -> None:
        last_news = pinged = due = time.monotonic()
        while (now := time.monotonic()) < self.ends:
            self._woken.clear()
            try:
                if self.socket and self._send_news(self.socket):
                    last_news = now
                if self.socket and now - pinged > _KEEP_ALIVE:
                    pinged = now
                    self.socket.ping()
            except WebSocketClosedError:
                pass
            except Exception:
                _logger.exception("Could not update a page")
                await asyncio.sleep(1)
            tick = self._services.tick if now - last_news < 1.2 else _RESTING_TICK
            tick = _ALERT_TICK if now < self._alert_until else tick
            due = min(max(due + tick, now + tick / 2), now + tick)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(max(due - time.monotonic(), 0.002)):
                    await self._woken.wait()
        self.controller.close()


class SessionManager:
    """Lets pages in, up to the limit on visitors."""

    def __init__(self, services: Services, hosts: list[str], locked: bool, public: bool) -> None:
        """A `public` server answers to any name. One on loopback must not, or any site could."""
        self._services, self.hosts, self.locked, self.public = services, hosts, locked, public
        self._sessions: dict[str, _Session] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def _full(self) -> bool:
        return (
            sum(bool(each.socket) for each in list(self._sessions.values()))
            >= self._services.limits.visitors
        )

    def page(self) -> pn.Template:
        """Panel calls this each time the page is asked for."""
        template = pn.Template(_read_page("full.html" if self._full else "page.html"))
        template.add_variable("bokeh_version", bokeh.__version__)
        return template

    def admit(self, key: str) -> _Session | None:
        """The session under a page's own secret key, or a new one if there is room."""
        if key not in self._sessions and not self._full:
            # Dropped connections may not pile up without bound.
            for dropped in [each for each in self._sessions.values() if not each.socket][
                : -self._services.limits.visitors
            ]:
                dropped.ends = 0.0
            self._sessions[key] = session = _Session(self._services)
            self._tasks.add(task := asyncio.create_task(session.pump()))
            task.add_done_callback(self._tasks.discard)
            task.add_done_callback(lambda _: self._sessions.pop(key))
        return self._sessions.get(key)

    async def count_watchers(self) -> None:
        while True:
            self._services.watching = sum(
                bool(s.socket) and s.controller.watching for s in self._sessions.values()
            )
            await asyncio.sleep(0.5)


class PageSocket(WebSocketHandler):
    """Orders come up as JSON lists, and packets go down as bytes."""

    def initialize(self, manager: SessionManager) -> None:
        self._manager = manager
        self._session: _Session | None = None

    def prepare(self) -> None:
        if self._manager.locked and not self.get_secure_cookie("user"):  # set by Panel's login
            raise HTTPError(403)

    def check_origin(self, origin: str) -> bool:
        source = urlparse(origin).netloc.lower()
        if self._manager.public and source == self.request.host.lower():
            return True
        allowed = [
            host if ":" in host or host == "*" else f"{host}:80" for host in self._manager.hosts
        ]
        return bool(check_allowlist(source, allowed))

    def open(self, *arguments: str, **options: str) -> None:
        self.set_nodelay(True)
        self._session = self._manager.admit(self.get_argument("key")[:64])
        if self._session:
            self._session.socket, self._session.ends = self, float("inf")
        else:
            self.close(1013)  # try again later

    def on_message(self, message: str | bytes) -> None:
        with contextlib.suppress(RecursionError, ValueError):
            if self._session and isinstance(command := json.loads(message), list) and command:
                self._session.receive(command)

    def on_close(self) -> None:
        session, self._session = self._session, None
        if session and session.socket is self:
            session.socket, session.ends = None, min(session.ends, time.monotonic() + RESUMABLE)
