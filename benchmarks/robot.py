"""A visitor without a browser, for the benchmarks that need many."""

import asyncio
import json
import secrets
import time
from collections.abc import AsyncIterator
from typing import Any

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

_LENGTH_BYTES = 4  # a packet starts with the length of its JSON header
_ACKNOWLEDGE_EVERY = 2  # packets, as the page does
_GOODBYE_SECONDS = 0.02  # for the last command to leave before the socket closes


class Robot:
    """Fetches the page, then sends commands and receives packets over its socket."""

    def __init__(self) -> None:
        self.bytes_received = 0
        self.frame_times: list[float] = []  # when each picture of the world arrived

    async def open(self, url: str, query: str = "") -> None:
        await AsyncHTTPClient().fetch(url + query)
        socket_url = f"ws{url.removeprefix('http')}stream?key={secrets.token_hex()}"
        self._socket = await websocket_connect(socket_url)
        self.send("hello", query)

    def send(self, command: str, *arguments: object) -> None:
        self._socket.write_message(json.dumps([command, *arguments]))

    async def packets(self) -> AsyncIterator[dict[str, Any]]:
        """Yield each packet's header, and acknowledge packets as a browser would."""
        while (message := await self._socket.read_message()) is not None:
            self.bytes_received += len(message)
            header_length = int.from_bytes(message[:_LENGTH_BYTES], "little")
            header = json.loads(message[_LENGTH_BYTES : _LENGTH_BYTES + header_length])
            if "world" in header:
                self.frame_times.append(time.perf_counter())
            if header["number"] % _ACKNOWLEDGE_EVERY == 0:
                self.send("drawn", header["number"])
            yield header

    async def close(self) -> None:
        self.send("goodbye")
        await asyncio.sleep(_GOODBYE_SECONDS)
        self._socket.close()
