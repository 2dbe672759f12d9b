"""One visitor in Chromium: frames a second, and how long the page and a tab take to open."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import best_seconds, report
from playwright.sync_api import Browser, Page, sync_playwright

sys.path.append(str(Path(__file__).resolve().parent.parent))
from tests.browser.driver import BROWSER, QUIET, running_server

CASES = {
    "automaton 256²": "model=automaton&size=256",
    "cyclic lattice 512²": "model=cyclic-lattice&size=512&migration=12",
    "9,000 discs": "model=cyclic-free",
    "100,000 points": "model=birth-death&initial_population=100000&birth=0.5&death=0.5&dispersal=0.004",
}
SECONDS = 6
VIEWPORT = {"width": 1366, "height": 768}
STARTING = "() => document.querySelector('.banner')?.textContent.startsWith('Starting')"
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


def slowest_switch(page: Page, url: str) -> tuple[float, float]:
    """Its seconds, and those for which the browser's main thread was busy."""
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable")

    def busy() -> float:
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

    page.goto(url)
    page.wait_for_function(MOVING)
    seconds = []
    for tab in page.locator("#tabs button").all()[1:]:
        page.evaluate("document.querySelector('.world canvas').dataset.old = 1")
        before, started = busy(), time.perf_counter()
        tab.click()
        page.wait_for_selector(".world canvas[data-frames]:not([data-old])")
        page.wait_for_selector(".diagram canvas")
        worked = busy() - before
        seconds.append((time.perf_counter() - started, worked))
        page.wait_for_timeout(1000)
    return max(seconds)


def start(browser: Browser, folder: Path, *conditions: str, **environment: str) -> list[float]:
    """Seconds from the command to each condition, in a browser that has nothing cached."""
    with browser.new_page(viewport=VIEWPORT) as page:
        started, seconds = time.perf_counter(), []
        with running_server(folder, PYTHONDONTWRITEBYTECODE="", **environment) as url:
            page.goto(url)
            for condition in conditions:
                page.wait_for_function(condition, timeout=120_000)
                seconds.append(time.perf_counter() - started)
    return seconds


def time_starts(browser: Browser, folder: Path) -> None:
    subprocess.run([sys.executable, "-m", "quadrat.app.live.warm_up"], check=True)
    warm = sorted(start(browser, folder, MOVING)[0] for _ in range(5))
    detail = f"median of {warm[0]:.1f} to {warm[-1]:.1f}"
    report("from `quadrat` to a moving world", detail, warm[2], " s")
    message, moving = start(browser, folder, STARTING, MOVING, NUMBA_CACHE_DIR=str(folder))
    report("with nothing compiled, to the message", f"moving at {moving:.0f} s", message, " s")
    line = [sys.executable, "-c", "import os, quadrat.app.server; os._exit(0)"]
    report(
        "of which imports", "", *best_seconds(lambda: subprocess.check_call(line), rounds=3), " s"
    )
    line = [sys.executable, "-m", "quadrat", "--help"]
    report("`quadrat --help`", "", *best_seconds(lambda: subprocess.check_output(line)), " s")


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or BROWSER, args=QUIET
        )
        page = browser.new_page(viewport=VIEWPORT)
        page.set_default_timeout(120_000)
        time_starts(browser, Path(folder))
        with running_server(Path(folder)) as url:
            for case, query in CASES.items():
                report(
                    f"page, {case}, flat out", "", frames_a_second(page, f"{url}?{query}"), " fps"
                )
            seconds, busy = slowest_switch(page, url)
            report("page, slowest switch of tab", f"{busy:.2f} s in the browser", seconds, " s")
            page.close()
