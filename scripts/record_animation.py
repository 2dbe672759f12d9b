"""Record docs/quadrat.webp, the README's animation, from the real page in Chromium."""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT))
from tests.browser.driver import BROWSER, QUIET, Driver, running_server  # noqa: E402

SCENES = (
    ("?model=automaton", 60),
    ("?model=cyclic-lattice&size=320&migration=6&show-speed=300", 1500),
)
FRAMES = 12


def main() -> None:
    frames = []
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
        running_server(Path(folder)) as url,
    ):
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or BROWSER, args=QUIET
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for query, start in SCENES:
            page.goto(url + query)
            page.wait_for_selector("#clock[data-time]")
            Driver(page).wait(f"time > {start}")
            page.wait_for_selector(".diagram .missing:empty", state="attached", timeout=120_000)
            page.get_by_label("Speed").fill("7")
            frames += [
                Image.open(io.BytesIO(page.screenshot())).convert("RGB") for _ in range(FRAMES)
            ]
        browser.close()
    frames[0].save(
        ROOT / "docs" / "quadrat.webp",
        save_all=True,
        append_images=frames[1:],
        duration=220,
        quality=70,
    )


if __name__ == "__main__":
    main()
