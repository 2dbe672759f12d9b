"""A visitor without a browser: it fetches the page, then gives orders and takes packets."""

import asyncio
import json
import secrets
import time
from collections.abc import AsyncIterator
from typing import Any

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect


class Robot:
    def __init__(self) -> None:
        self.bytes = 0
        self.frames: list[float] = []  # when each arrived

    async def open(self, url: str, query: str = "") -> None:
        await AsyncHTTPClient().fetch(url + query)
        self._socket = await websocket_connect(f"ws{url[4:]}stream?key={secrets.token_hex()}")
        self.command("hello", query)

    def command(self, *words: Any) -> None:
        self._socket.write_message(json.dumps(words))

    async def packets(self) -> AsyncIterator[dict[str, Any]]:
        """Each packet's header, acknowledged as a browser would."""
        while (message := await self._socket.read_message()) is not None:
            self.bytes += len(message)
            parts = json.loads(message[4 : 4 + int.from_bytes(message[:4], "little")])
            self.frames += [time.perf_counter()] * ("world" in parts)
            if parts["number"] % 2 == 0:
                self.command("drawn", parts["number"])
            yield parts

    async def close(self) -> None:
        self.command("goodbye")
        await asyncio.sleep(0.02)
        self._socket.close()
