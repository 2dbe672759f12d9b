"""The Panel component under `panel serve`, beside the page and its socket, in the same run.

First one viewer in Chromium, and then a class of robots.
"""

import asyncio
import statistics
import sys
import tempfile
from pathlib import Path

import classroom
from measure import report
from page import QUERIES, TIMEOUT_MS, VIEWPORT, launch_browser, measure_frame_rate
from playwright.sync_api import sync_playwright
from robot import PanelRobot

sys.path.append(str(Path(__file__).resolve().parent.parent))
from tests.browser.driver import running_server
from tests.browser.hosts import panel_serve

APP = Path(__file__).resolve().parent / "component_app.py"
ROUNDS = 2
CLASS_SECONDS = 60


def compare_one_viewer(socket_url: str, component_url: str) -> None:
    """Report the component's frames a second as a share of the socket's, taking turns."""
    with sync_playwright() as playwright:
        page = launch_browser(playwright).new_page(viewport=VIEWPORT)
        page.set_default_timeout(TIMEOUT_MS)
        for case, query in QUERIES.items():
            rounds = [
                [measure_frame_rate(page, f"{url}?{query}") for url in (socket_url, component_url)]
                for _ in range(ROUNDS)
            ]
            socket, component = map(statistics.mean, zip(*rounds, strict=True))
            detail = f"{component:.1f} : {socket:.1f} fps"
            report(f"component over socket, {case}", 100 * component / socket, "%", detail)


async def hold_class(url: str) -> None:
    visitors = await classroom.Class.gather(url, PanelRobot)
    await visitors.measure("30 visitors of the component", CLASS_SECONDS)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, panel_serve(Path(folder), APP) as address:
        component_url = f"{address}/{APP.stem}"
        with running_server(Path(folder)) as socket_url:
            compare_one_viewer(socket_url, component_url)
        asyncio.run(hold_class(component_url))
