"""A visitor driven without a browser."""

import json
import time

import numpy as np

from quadrat.app.ui.controller import PageController


def decode(packet):
    length = int.from_bytes(packet[:4], "little")

    def revive(item):
        if "array" not in item:
            return item
        array = np.frombuffer(packet, item["array"], item["count"], 4 + length + item["offset"])
        return array.astype(float) + item["base"] if "base" in item else array

    return json.loads(packet[4 : 4 + length], object_hook=revive)


class Headless:
    def __init__(self, services, query="", paused=False):
        self.controller, self.parts = PageController(services), {}
        self.send("hello", query)
        if paused:
            self.send("play", False).send("reset")
        self.until(lambda: "world" in self.parts)

    def send(self, *command):
        self.controller.receive(list(command))
        return self

    def until(self, condition):
        """Take packets until `condition` holds. The time limit only ends a test that hangs."""
        deadline = time.monotonic() + 90
        while time.monotonic() < deadline:
            if packet := self.controller.poll():
                self.parts.update(decode(packet))
                self.send("drawn", self.parts["number"])
            if condition():
                return self
            time.sleep(0.002)
        raise AssertionError("the page never got there")

    def step(self, count=1):
        target = self.time + count
        for _ in range(count):
            self.send("step")
        return self.until(lambda: self.time == target)

    def export(self, what):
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
        chart = self.parts[part].get("chart", self.parts[part])
        return [
            mark
            for mark in chart["marks"]
            if wanted.items() <= {k: mark[k] for k in wanted}.items()
        ]
