"""Whether closed pages and long runs leave anything behind."""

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
from quadrat.models.core.runs import Run
from quadrat.models.core.world import World


async def visit(url: str, tab: str) -> None:
    await (robot := Robot()).open(url, f"?model={tab}")
    async for _ in robot.packets():
        if len(robot.frames) == 1:
            robot.command("reset")
        if len(robot.frames) >= 3:
            break
    await robot.close()


async def come_and_go() -> None:
    """The server runs in this process, so that its worlds can be counted."""
    _, url = start_server(Listener(0, "127.0.0.1", "", ()), Services.start(Limits()))
    levels, tabs = [], list(tab_titles())
    for _ in range(4):
        for first in range(0, 50, 5):
            await asyncio.gather(
                *(visit(url, tabs[(first + each) % len(tabs)]) for each in range(5))
            )
        await asyncio.sleep(4)
        gc.collect()
        levels.append(psutil.Process().memory_info().rss / 1e6)
    alive = sum(isinstance(each, World) for each in gc.get_objects())
    report("worlds alive after 200 pages and 200 resets", "", alive, "")
    detail = "after each 50: " + ", ".join(f"{level:.0f}" for level in levels)
    report("memory gained over the last 100 pages", detail, levels[-1] - levels[1], " MB")


def frame_costs() -> None:
    model = find_model("automaton")
    tracks = [LiveRun(Recording(Run.checked(model, {}))) for _ in range(2)]
    for live_run, samples in zip(tracks, (100, 3600 * model.clock.speed), strict=True):
        while live_run.time < samples:
            live_run.advance(int(samples - live_run.time), 1)

    def frames(live_run: LiveRun) -> None:
        for _ in range(20):
            moved, _ = live_run.copy()
            moved.advance(1, 1)
            frame = moved.frame("cells")
            encode(
                {
                    "series": series_chart(model, frame, "Density", model.observables[0], False),
                    "world": frame.pictures,
                }
            )

    early, late = best_seconds(*(lambda live_run=live_run: frames(live_run) for live_run in tracks))
    report("a frame after an hour / the hundredth", f"{50 * late:.2f} ms", late / early)


def main() -> None:
    asyncio.run(come_and_go())
    frame_costs()
