"""Record docs/quadrat.webp, the README's animation, from the real page in Chromium."""

import io
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT))
from tests.browser.driver import BROWSER, QUIET, Driver, running_server  # noqa: E402


class Scene(NamedTuple):
    query: str
    start_time: int  # the world's time after which recording starts


SCENES = (
    Scene("?model=automaton", start_time=60),
    Scene("?model=cyclic-lattice&size=320&migration=6&show-speed=300", start_time=1500),
)
VIEWPORT = {"width": 1366, "height": 768}
DIAGRAM_TIMEOUT_MS = 120_000
SPEED_SLIDER_POSITION = "7"  # 20 samples a second
FRAMES_IN_A_SCENE = 12
FRAME_DURATION_MS = 220
WEBP_QUALITY = 70


def record_scene(page: Page, url: str, scene: Scene) -> list[Image.Image]:
    """Return screenshots of a scene, taken once its pattern has grown and its diagram is drawn."""
    page.goto(url + scene.query)
    page.wait_for_selector("#clock[data-time]")
    Driver(page).wait(f"time > {scene.start_time}")
    page.wait_for_selector(".diagram .missing:empty", state="attached", timeout=DIAGRAM_TIMEOUT_MS)
    page.get_by_label("Speed").fill(SPEED_SLIDER_POSITION)
    return [
        Image.open(io.BytesIO(page.screenshot())).convert("RGB") for _ in range(FRAMES_IN_A_SCENE)
    ]


def main() -> None:
    frames = []
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
        running_server(Path(folder)) as url,
    ):
        browser = playwright.chromium.launch(executable_path=BROWSER, args=QUIET)
        page = browser.new_page(viewport=VIEWPORT)
        for scene in SCENES:
            frames += record_scene(page, url, scene)
        browser.close()
    first, *rest = frames
    first.save(
        ROOT / "docs" / "quadrat.webp",
        save_all=True,
        append_images=rest,
        duration=FRAME_DURATION_MS,
        quality=WEBP_QUALITY,
    )


if __name__ == "__main__":
    main()
