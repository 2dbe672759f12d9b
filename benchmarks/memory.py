"""Whether closed pages leave anything behind, and whether long runs slow down."""

import asyncio
import gc

import psutil
from measure import best_seconds, report
from robot import Robot

from quadrat.app.live.limits import Limits
from quadrat.app.live.live_run import LiveRun
from quadrat.app.live.services import Services
from quadrat.app.server.serve import Listener, start_server
from quadrat.app.ui.packets import encode
from quadrat.app.ui.series import series_chart
from quadrat.models.analysis.recordings import Recording
from quadrat.models.catalog.registry import find_model, tab_titles
from quadrat.models.core.model import Model
from quadrat.models.core.runs import Run
from quadrat.models.core.world import World

BATCHES = 4  # memory is read after each
PAGES_IN_A_BATCH = 50
PAGES_AT_ONCE = 5
FRAMES_IN_A_VISIT = 3
CLEAN_UP_SECONDS = 4  # for the server to finish with the closed pages

FRAMES_IN_A_ROUND = 20
TIME_ALLOWED = 1  # seconds, for each call that advances a live run


async def visit(url: str, tab: str) -> None:
    """Open a page, reset its world after the first frame, and leave soon after."""
    robot = Robot()
    await robot.open(url, f"?model={tab}")
    async for _ in robot.packets():
        if len(robot.frame_times) == 1:
            robot.send("reset")
        if len(robot.frame_times) >= FRAMES_IN_A_VISIT:
            break
    await robot.close()


async def visit_batch(url: str) -> None:
    """Make a batch of visits, a few at a time, to the tabs in turn."""
    tabs = list(tab_titles())
    for first in range(0, PAGES_IN_A_BATCH, PAGES_AT_ONCE):
        pages = range(first, first + PAGES_AT_ONCE)
        await asyncio.gather(*(visit(url, tabs[page % len(tabs)]) for page in pages))


async def measure_leaks() -> None:
    """Report the worlds and the memory that remain after many visits."""
    # The server runs in this process, so that its worlds can be counted.
    listener = Listener(port=0, address="127.0.0.1", prefix="", origins=())
    _server, url = start_server(listener, Services.start(Limits()))
    megabytes = []
    for _ in range(BATCHES):
        await visit_batch(url)
        await asyncio.sleep(CLEAN_UP_SECONDS)
        gc.collect()
        megabytes.append(psutil.Process().memory_info().rss / 1e6)

    pages = BATCHES * PAGES_IN_A_BATCH
    worlds_alive = sum(isinstance(tracked, World) for tracked in gc.get_objects())
    report(f"worlds alive after {pages} pages and {pages} resets", worlds_alive, unit="")
    gained_in_two_batches = megabytes[-1] - megabytes[-3]
    report(
        f"memory gained over the last {2 * PAGES_IN_A_BATCH} pages",
        gained_in_two_batches,
        " MB",
        f"after each {PAGES_IN_A_BATCH}: " + ", ".join(f"{size:.0f}" for size in megabytes),
    )


def live_run_after(model: Model, steps: float) -> LiveRun:
    """Return a live run of a model that takes one sample a step, advanced by `steps`."""
    live_run = LiveRun(Recording(Run.checked(model, {})))
    while live_run.time < steps:
        live_run.advance(int(steps - live_run.time), TIME_ALLOWED)
    return live_run


def encode_next_frames(model: Model, live_run: LiveRun) -> None:
    """Compute and encode the run's next frame many times, each on a copy of the run."""
    focus = model.observables[0]
    whole_series = False
    for _ in range(FRAMES_IN_A_ROUND):
        copy, _ = live_run.copy()
        copy.advance(1, TIME_ALLOWED)
        frame = copy.frame("cells")
        series = series_chart(model, frame, "Density", focus, whole_series)
        encode({"series": series, "world": frame.pictures})


def measure_frame_costs() -> None:
    """Report the cost of a frame after an hour at the usual speed, over that of an early one."""
    model = find_model("automaton")
    young = live_run_after(model, steps=100)
    old = live_run_after(model, steps=3600 * model.clock.speed)
    early, late = best_seconds(
        lambda: encode_next_frames(model, young), lambda: encode_next_frames(model, old)
    )
    detail = f"{1000 * late / FRAMES_IN_A_ROUND:.2f} ms"
    report("a frame after an hour / the hundredth", late / early, detail=detail)


def main() -> None:
    asyncio.run(measure_leaks())
    measure_frame_costs()
