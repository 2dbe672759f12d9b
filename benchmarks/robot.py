"""A visitor without a browser: it opens the page, and speaks its socket's protocol."""

import asyncio
import json
import re
import time
from collections.abc import AsyncIterator
from typing import Any

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect


class Robot:
    def __init__(self) -> None:
        self.bytes = self._serial = 0
        self.frames: list[float] = []  # when each arrived

    async def open(self, url: str, query: str = "") -> None:
        page = (await AsyncHTTPClient().fetch(url + query)).body.decode()
        token = re.search('"token":"(.*?)"', page)[1]
        self._socket = await websocket_connect(f"ws{url[4:]}ws", subprotocols=["bokeh", token])
        await self._socket.read_message()
        self._write("PULL-DOC-REQ", {})
        while '"roots"' not in (message := await self._socket.read_message()):
            pass
        self._channel = json.loads(message)["doc"]["roots"][0]["id"]
        self.order("hello", query)

    def _write(self, kind: str, content: dict[str, Any]) -> None:
        self._serial += 1
        for fragment in ({"msgid": str(self._serial), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(fragment))

    def order(self, *words: Any) -> None:
        change = {"model": {"id": self._channel}, "attr": "order", "new": [self._serial, *words]}
        self._write("PATCH-DOC", {"events": [{"kind": "ModelChanged", **change}]})

    async def packets(self) -> AsyncIterator[dict[str, Any]]:
        """Each packet's header, acknowledged as a browser would."""
        while (message := await self._socket.read_message()) is not None:
            self.bytes += len(message)
            if isinstance(message, bytes):
                parts = json.loads(message[4 : 4 + int.from_bytes(message[:4], "little")])
                self.frames += [time.perf_counter()] * ("world" in parts)
                self.order("drawn", parts["number"])
                yield parts

    async def close(self) -> None:
        self.order("goodbye")
        await asyncio.sleep(0.02)
        self._socket.close()
