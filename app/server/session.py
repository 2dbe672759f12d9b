"""One open page's session: it passes commands in and packets out, and outlives a dropped socket."""

import asyncio
import contextlib
import logging
import math
import time

from tornado.websocket import WebSocketClosedError, WebSocketHandler

from quadrat.app.live.services import Services
from quadrat.app.ui.controller import PageController

# In seconds. A tick is the time between two polls of the controller.
_RESUMABLE_FOR = 90.0  # for which a dropped connection keeps its run
_RESPONSIVE_FOR = 0.3  # after a command, during which a page is served at the fastest tick
_RESPONSIVE_TICK = 0.025
_IDLE_AFTER = 1.2  # without a packet to send
_IDLE_TICK = 0.2
_SHORTEST_SLEEP = 0.002
_PAUSE_AFTER_ERROR = 1.0
_PING_INTERVAL = 25  # proxies drop a socket that is silent for a minute

_logger = logging.getLogger(__name__)


class Session:
    """A page's controller, and the socket that it is connected by, if any."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self.controller = PageController(services)
        self._socket: WebSocketHandler | None = None
        self._command_arrived = asyncio.Event()
        # By time.monotonic().
        self._ends_at = math.inf
        self._responsive_until = 0.0

    @property
    def connected(self) -> bool:
        return self._socket is not None

    def connect(self, socket: WebSocketHandler) -> None:
        """Send packets to this socket from now on, in place of any earlier one."""
        self._socket = socket
        self._ends_at = math.inf

    def disconnect(self, socket: WebSocketHandler) -> None:
        """Wait a while for the page to reconnect, unless it has done so already."""
        if self._socket is socket:
            self._socket = None
            self._ends_at = min(self._ends_at, time.monotonic() + _RESUMABLE_FOR)

    def end(self) -> None:
        """Make `run` return at its next tick."""
        self._ends_at = 0.0

    def receive(self, command: list[object]) -> None:
        """Queue a command from the page: its name, and then its arguments."""
        name = command[0]
        if name == "goodbye":
            self.end()
        self.controller.receive(command)
        if name != "drawn":  # which only acknowledges a packet
            self._responsive_until = time.monotonic() + _RESPONSIVE_FOR
            self._command_arrived.set()

    async def run(self) -> None:
        """Poll the controller at each tick and send its packets, until the session ends."""
        started = time.monotonic()
        last_packet = started
        last_ping = started
        next_poll = started
        while (now := time.monotonic()) < self._ends_at:
            self._command_arrived.clear()
            try:
                if self._socket and self._send_packet(self._socket):
                    last_packet = now
                if self._socket and now - last_ping > _PING_INTERVAL:
                    last_ping = now
                    self._socket.ping()
            except WebSocketClosedError:
                pass
            except Exception:
                _logger.exception("Could not update a page")
                await asyncio.sleep(_PAUSE_AFTER_ERROR)
            tick = self._choose_tick(now, last_packet)
            # Keep a steady beat, but stay between half a tick and a whole one after this poll.
            next_poll = min(max(next_poll + tick, now + tick / 2), now + tick)
            await self._wait_for_command(deadline=next_poll)
        self.controller.close()

    def _send_packet(self, socket: WebSocketHandler) -> bool:
        """Send the controller's next packet, and return whether it had one."""
        packet = self.controller.poll()
        if not packet:
            return False
        writing = socket.write_message(packet, binary=True)
        # A failed write shows as a closed socket. Fetching its error keeps it out of the log.
        writing.add_done_callback(lambda written: written.exception())
        return True

    def _choose_tick(self, now: float, last_packet: float) -> float:
        if now < self._responsive_until:
            return _RESPONSIVE_TICK
        if now - last_packet < _IDLE_AFTER:
            return self._services.tick
        return _IDLE_TICK

    async def _wait_for_command(self, deadline: float) -> None:
        """Sleep until a command arrives, or until time.monotonic() reaches `deadline`."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(max(deadline - time.monotonic(), _SHORTEST_SLEEP)):
                await self._command_arrived.wait()
