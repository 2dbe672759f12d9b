"""One visitor in Chromium: frames a second, and how long a tab takes to open."""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from measure import report
from playwright.sync_api import Page, sync_playwright

sys.path.append(str(Path(__file__).resolve().parent.parent))
from tests.browser.driver import QUIET, running_server

CASES = {
    "automaton 256²": "model=automaton&size=256",
    "cyclic lattice 512²": "model=cyclic-lattice&size=512&migration=12",
    "9,000 discs": "model=cyclic-free",
    "100,000 points": "model=birth-death&initial_population=100000&birth=0.5&death=0.5&dispersal=0.004",
}
SECONDS = 6
MOVING = "() => document.querySelector('.world canvas')?.dataset.frames >= 2"


def frames_a_second(page: Page, url: str) -> float:
    page.goto(url)
    page.wait_for_function(MOVING)
    page.get_by_label("Speed").press("End")
    page.wait_for_timeout(3000)
    # Only a frame that is new when the browser paints is counted.
    return page.evaluate(
        """(seconds) => new Promise((resolve) => {
          const canvas = document.querySelector('.world canvas');
          const end = performance.now() + 1000 * seconds, seen = new Set();
          const look = (now) => now > end ? resolve((seen.size - 1) / seconds)
            : (seen.add(canvas.dataset.frames), requestAnimationFrame(look));
          requestAnimationFrame(look);
        })""",
        SECONDS,
    )


def slowest_switch(page: Page, url: str) -> float:
    page.goto(url)
    page.wait_for_function(MOVING)
    seconds = []
    for tab in page.locator("#tabs button").all()[1:]:
        page.evaluate("document.querySelector('.world canvas').dataset.old = 1")
        started = time.perf_counter()
        tab.click()
        page.wait_for_selector(".world canvas[data-frames]:not([data-old])")
        page.wait_for_selector(".diagram canvas")
        seconds.append(time.perf_counter() - started)
        page.wait_for_timeout(1000)
    return max(seconds)


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        started = time.perf_counter()
        with running_server(Path(folder)) as url:
            page.goto(url)
            page.wait_for_function(MOVING)
            report("from `quadrat` to a moving world", "", time.perf_counter() - started, " s")
            for case, query in CASES.items():
                report(
                    f"page, {case}, flat out", "", frames_a_second(page, f"{url}?{query}"), " fps"
                )
            report("page, slowest switch of tab", "", slowest_switch(page, url), " s")
            page.close()
