"""A page as a Panel component: its commands and packets travel as Panel's messages."""

import asyncio
import contextlib
import json
import threading
import weakref
from functools import cache
from typing import Any

import panel as pn
from panel.custom import JSComponent

from quadrat.app.live.limits import Limits
from quadrat.app.live.services import Services
from quadrat.app.ui.bundle import build_component_script
from quadrat.app.ui.controller import PageController
from quadrat.app.ui.pacer import Pacer

# The components that are sending packets now, among which the cores are shared.
_sending: "weakref.WeakSet[PageComponent]" = weakref.WeakSet()


@cache
def _shared_services() -> Services:
    """Return what all the components of this process share. Its threads run only while needed."""
    return Services.start(Limits())


class PageComponent(JSComponent):
    """Shows one `PageController` in any number of views.

    Packets are sent from the event loop, and only while some view draws them. So once the last
    view has gone, nothing runs, and nothing but the user's own names keeps the component alive.
    """

    _esm = build_component_script()

    def __init__(self, all_tabs: bool, **layout: object) -> None:
        super().__init__(**layout)
        self._controller = PageController(_shared_services(), all_tabs)
        self._lock = threading.RLock()  # a user's code may come from any thread
        self._pacer = Pacer(_shared_services())
        self._loop: asyncio.AbstractEventLoop | None = None  # while packets are being sent
        self._askers = {"export": "", "share": ""}  # the view that last gave each such command

    def _follow_page(self) -> None:
        """Act on what the page may have changed. It is called at every tick."""

    def _handle_msg(self, message: Any) -> None:
        """Take a view's command. Panel calls this."""
        command = json.loads(message["command"])
        name = command[0]
        if name == "hello":
            _stop_batching_writes(pn.state.curdoc)
        if name in self._askers:
            self._askers[name] = str(message["view"])
        self._controller.receive(command)
        if name != "drawn":  # which only acknowledges a packet
            self._hurry()
        if self not in _sending:
            pn.state.execute(self._send_while_drawn)

    def _cleanup(self, root: Any = None) -> None:
        """Forget a view. Panel calls this."""
        root_id = root.ref["id"] if root else ""
        if root_id in self._models:
            # Panel 1.11 keeps a notebook's documents, whose models would lead back here.
            model, _ = self._models[root_id]
            model.data._callbacks = {}
        super()._cleanup(root)
        if root_id and root_id not in pn.state._views:
            _release_notebook_output(root_id)

    def _hurry(self) -> None:
        """Have a change shown without waiting for the next tick."""
        if loop := self._loop:
            loop.call_soon_threadsafe(self._pacer.hurry)

    async def _send_while_drawn(self) -> None:
        if self in _sending:  # two commands came before the first could start this
            return
        _sending.add(self)
        self._loop = asyncio.get_running_loop()
        try:
            await self._pacer.run(self._send_packet, is_wanted=self._is_drawn)
        finally:
            self._loop = None
            _sending.discard(self)

    def _is_drawn(self) -> bool:
        """Whether a view keeps up. A hidden or closed one does not, and its next word resumes this."""
        return bool(self._models) and not self._controller.stalled

    def _send_packet(self) -> bool:
        with self._lock:
            _shared_services().watching = sum(each._controller.watching for each in list(_sending))
            packet = self._controller.poll()
        if packet:
            self._send_msg({"packet": packet, "askers": dict(self._askers)})
        self._follow_page()
        return packet is not None


def _stop_batching_writes(document: Any) -> None:
    """Turn off Nagle's algorithm on a Bokeh server's sockets to this document.

    It would hold each small packet for 40 ms, which halves the frames a second.
    """
    with contextlib.suppress(AttributeError):  # a notebook has no such sockets
        for connection in document.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)


def _release_notebook_output(root_id: str) -> None:
    """Cut the callbacks of a cleared output's comm, which pyviz_comms keeps for ever.

    They lead to what the cell showed, and so would keep its worlds alive.
    """
    for comm in list(pn.state._comm_manager._comms.values()):
        if root_id in getattr(comm._on_msg, "args", ()):
            comm._on_msg = comm._on_error = comm._on_stdout = None
