"""A real server, and a page worked as a visitor would work it."""

# ruff: noqa: E501

import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.request import urlopen

import numpy as np
from PIL import Image

PATIENCE = 60_000  # milliseconds; this only ends a test that hangs
QUIET = [f"--disable-{x}" for x in ("background-networking", "component-update", "sync", "quic")]
# The shell is first because it opens a page at half the cost. Without any of these, Playwright uses
# the browser that scripts/check.py had it install.
_NAMES = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
BROWSER = next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def running_server(folder, *flags, **environment):
    log = folder / f"server-{time.time_ns()}.log"
    line = [sys.executable, "-m", "quadrat", "serve", "--no-browser", "--port", "0", *flags]
    with (
        log.open("w") as errors,
        subprocess.Popen(line, stderr=errors, cwd=folder, env=os.environ | environment) as process,
    ):
        try:
            while not (found := re.search(r"http://\S+", log.read_text())):
                assert process.poll() is None, log.read_text()
                time.sleep(0.05)
            yield found[0]
        finally:
            process.terminate()
    assert process.returncode == 0
    assert "Traceback" not in log.read_text(), log.read_text()


class Driver:
    def __init__(self, page):
        self.page = page
        self.notices, self.sentence = page.locator("#notices"), page.locator("#sentence")

    def press(self, *labels):
        for label in labels:
            self.page.get_by_role("button", name=label, exact=True).click()
        return self

    def box(self, label):
        return self.page.get_by_label(f"{label}, value")

    def type(self, label, text):
        self.box(label).fill(text)
        self.box(label).press("Enter")
        return self

    def wait(self, condition):
        """Wait until a JavaScript condition on `time` holds."""
        self.page.wait_for_function(
            f"() => {{ const time = +document.querySelector('#clock').dataset.time; return {condition} }}"
        )
        return self

    def reading(self):
        """The time and the observables, from one frame."""
        data = self.page.evaluate("({...document.querySelector('#clock').dataset})")
        return float(data["time"]), json.loads(data["observed"])

    def rewind(self):
        return self.press("Pause", "Reset").wait("time == 0")

    def pixels(self, stride=1):
        """The canvas, as one #rrggbb number for each pixel."""
        url = self.page.evaluate("document.querySelector('.world canvas').toDataURL()")
        return np.asarray(Image.open(urlopen(url)).convert("RGB"))[::stride, ::stride] @ [
            65536,
            256,
            1,
        ]

    def drawn(self, card, column):
        """The values of a column in every data source that Bokeh draws inside a card."""
        return self.page.evaluate(
            """([card, column]) => [...Bokeh.index.roots]
            .filter((view) => view.frame && view.el.closest(card))
            .flatMap((view) => view.model.renderers.flatMap((each) => [...(each.data_source.data[column] ?? [])]))""",
            [f".card.{card}", column],
        )

    def draws(self, card, column, wanted):
        """Wait until a value in a column passes the test `wanted`, or equals it."""
        deadline = time.monotonic() + PATIENCE / 1000
        while not any(map(wanted if callable(wanted) else wanted.__eq__, self.drawn(card, column))):
            assert time.monotonic() < deadline, f"{wanted} is not drawn"
            self.page.wait_for_timeout(100)
        return True

    def save(self, label):
        """Press one of Export's buttons, and return the file's path."""
        with self.page.expect_download() as saved:
            self.press("Export").page.get_by_role("dialog").get_by_role(
                "button", name=label, exact=True
            ).click()
        return saved.value.path()

    def upload(self, label, content):
        picker = self.press("Export").page.get_by_label(label, exact=True)
        picker.set_input_files({"name": "file", "mimeType": "text/plain", "buffer": content})
        return self

    def click_chart(self, card, x, y):
        place = self.page.evaluate(
            """([card, x, y]) => { const view = [...Bokeh.index.roots].find((each) => each.frame && each.el.closest(card));
            const { left, top } = view.el.getBoundingClientRect();
            return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)] }""",
            [f".card.{card}", x, y],
        )
        self.page.mouse.click(*place)
        return self
