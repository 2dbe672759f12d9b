"""A page driven without a browser."""

import json
import time

import numpy as np

from quadrat.app.ui.controller import PageController

LENGTH_BYTES = 4  # at the start of a packet, which give the length of its header
TIME_LIMIT = 90  # seconds; it only ends a test that hangs


def decode(packet):
    """Return a packet's parts, with NumPy arrays in the place of references to them."""
    header_end = LENGTH_BYTES + int.from_bytes(packet[:LENGTH_BYTES], "little")

    def read_array(item):
        if "array" not in item:
            return item
        array = np.frombuffer(
            packet, dtype=item["array"], count=item["count"], offset=header_end + item["offset"]
        )
        if "base" in item:
            return array.astype(float) + item["base"]
        return array

    return json.loads(packet[LENGTH_BYTES:header_end], object_hook=read_array)


class Headless:
    """Sends commands as the browser would, and keeps the latest of each part in `parts`.

    It opens the link `query`, and waits for the first frame. If `paused`, it then rests at time 0.
    """

    def __init__(self, services, query="", paused=False):
        self.controller = PageController(services)
        self.parts = {}
        self.send("hello", query)
        if paused:
            self.send("play", False).send("reset")
        self.until(lambda: "world" in self.parts)

    def send(self, *command):
        self.controller.receive(list(command))
        return self

    def until(self, condition):
        """Receive and acknowledge packets until `condition()` holds."""
        deadline = time.monotonic() + TIME_LIMIT
        while time.monotonic() < deadline:
            if packet := self.controller.poll():
                self.parts.update(decode(packet))
                self.send("drawn", self.parts["number"])
            if condition():
                return self
            time.sleep(0.002)
        raise AssertionError("the page never got there")

    def step(self, count=1):
        """Take `count` steps of one unit of time, and wait until the last is shown."""
        target = self.time + count
        for _ in range(count):
            self.send("step")
        return self.until(lambda: self.time == target)

    def export(self, what):
        """Ask for an export, and return the bytes of its file."""
        self.parts.pop("download", None)
        self.send("export", what).until(lambda: "download" in self.parts)
        return self.parts["download"]["content"].tobytes()

    @property
    def time(self):
        return self.parts["world"]["time"]

    @property
    def observed(self):
        return self.parts["world"]["observed"]

    def marks(self, part, **wanted):
        """Return the marks with the `wanted` fields, from a part that is a chart or holds one."""
        chart = self.parts[part].get("chart", self.parts[part])
        return [
            mark
            for mark in chart["marks"]
            if all(mark[field] == value for field, value in wanted.items())
        ]
