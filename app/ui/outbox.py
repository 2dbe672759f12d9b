"""Collect the parts for the next packet, and leave out those that the browser already has."""

import logging
import time
from collections.abc import Callable
from typing import NamedTuple

from quadrat.app.live.frame import Frame
from quadrat.app.ui.packets import Parts

_logger = logging.getLogger(__name__)


class _Sent(NamedTuple):
    """What a part was last built from."""

    inputs: object
    frame: Frame | None = None  # these two are kept only for a throttled part
    time: float = 0.0  # by time.monotonic()


class Outbox:
    """Builds a part only when it has to be sent.

    A part can be costly to build and to compare. So the caller gives its `inputs`, which is any
    value that stays equal for as long as the part would, and a function that builds it.
    """

    def __init__(self) -> None:
        self._sent: dict[str, _Sent] = {}
        self._parts: Parts = {}
        self._failed: set[str] = set()  # the parts whose failure has been logged

    def send(self, name: str, part: object) -> None:
        """Send a part, whatever was sent before."""
        self._parts[name] = part

    def send_if_changed(self, name: str, build: Callable[[], object], *, inputs: object) -> None:
        """Send a part if it has never been sent, or if its inputs have changed since."""
        sent = self._sent.get(name)
        if sent is None or sent.inputs != inputs:
            self._sent[name] = _Sent(inputs)
            self._build(name, build)

    def send_throttled(
        self,
        name: str,
        build: Callable[[], object],
        *,
        inputs: object,
        frame: Frame,
        interval: float,
    ) -> None:
        """Like `send_if_changed`, for a part that also changes a little with every frame.

        New inputs send it at once. A new frame alone sends it at most every `interval` seconds.
        """
        now = time.monotonic()
        sent = self._sent.get(name)
        if sent is not None and sent.inputs == inputs:
            too_soon = now - sent.time < interval
            if too_soon or sent.frame is frame:
                return
        self._sent[name] = _Sent(inputs, frame, now)
        self._build(name, build)

    def _build(self, name: str, build: Callable[[], object]) -> None:
        """Add a part to the next packet. If it fails, the rest of the page goes on without it."""
        try:
            self._parts[name] = build()
        except Exception:
            if name not in self._failed:
                _logger.exception("Could not build the part '%s' of a page", name)
            self._failed.add(name)

    def forget(self, name: str) -> None:
        """Treat a part as if it had never been sent."""
        self._sent.pop(name, None)

    def flush(self) -> Parts:
        """Return the parts that are waiting, and empty the outbox."""
        parts = self._parts
        self._parts = {}
        return parts
