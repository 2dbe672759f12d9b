"""Thirty visitors on loopback: `python benchmarks/classroom.py [SECONDS]`, by default 300.

Five sit on each tab as it opens, and each moves a slider about every 15 s, so that the server
also computes curves. Halfway through, one more joins at the heaviest settings allowed, flat out,
and another whose connection stalls. The visitors run in this process, on the same cores.
"""

import asyncio
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from measure import hardware, report
from robot import Robot

from quadrat.app.live.limits import CLASSROOM

sys.path.append(str(Path(__file__).resolve().parent.parent))
from tests.browser.driver import running_server

SLIDERS = {
    "automaton": ("r", 1.6, 3),
    "competition": ("r1", 0.4, 0.6),
    "cyclic-lattice": ("competition", 0.8, 1.2),
    "cyclic-free": ("competition", 0.8, 1.2),
    "birth-death": ("dispersal", 0.004, 0.02),
    "rules": ("birth", 1.9, 3),
}
HEAVIEST = (
    f"?model=cyclic-free&size={int((CLASSROOM.population / 0.9) ** 0.5)}&compare-with=migration%3D1"
)


async def attend(robot: Robot, url: str, tab: str, chance: random.Random, delays: list) -> None:
    await robot.open(url)
    robot.command("open", tab)
    (name, low, high), moved, label = SLIDERS[tab], 0.0, ""
    due = time.perf_counter() + 15 + 15 * chance.random()
    async for parts in robot.packets():
        now = time.perf_counter()
        # The mark comes with the first frame of the world under the new value.
        if label and any(
            label in mark["notes"] for mark in parts.get("series", {}).get("marks", ())
        ):
            delays.append((moved, now - moved))
            label = ""
        if parts.get("banner", "").endswith("start again."):
            robot.command("seed")
            label = ""
        if now > due:
            delays += [(moved, now - moved)] * bool(label)
            value = float(f"{chance.uniform(low, high):.3g}")
            robot.command("set", name, value)
            label, moved, due = f"{name} = {value:.4g}", now, now + 10 + 10 * chance.random()


async def hog(url: str) -> None:
    await (robot := Robot()).open(url, HEAVIEST)
    robot.command("speed", None)
    async for _ in robot.packets():
        pass


async def run_to_outcome(
    label: str, seconds: float, robots: list[Robot], delays: list, server: psutil.Process
) -> None:
    processes = server, psutil.Process(), *server.children()
    start, sent, memory = time.perf_counter(), sum(each.bytes for each in robots), 0
    for each in processes:
        each.cpu_percent()
    psutil.cpu_times_percent()
    while time.perf_counter() < start + seconds:
        await asyncio.sleep(1)
        memory = max(memory, sum(each.memory_info().rss for each in (server, *server.children())))
    seconds = time.perf_counter() - start
    rates = [sum(moment > start for moment in robot.frames) / seconds for robot in robots]
    late = [delay for moment, delay in delays if moment > start]
    own, visitors, *curves = (each.cpu_percent() / 100 for each in processes)
    cores = f"cores: server {own:.2f}, its curves {sum(curves):.2f}, visitors {visitors:.2f}"
    # On a virtual machine, this explains most of the difference between two runs.
    cores += f"; the host took {getattr(psutil.cpu_times_percent(), 'steal', 0):.0f}%"
    report(f"{label}: median visitor", cores, float(np.median(rates)), " fps")
    by_tab = " ".join(f"{np.mean(rates[tab :: len(SLIDERS)]):.1f}" for tab in range(len(SLIDERS)))
    report(f"{label}: slowest visitor", f"means by tab: {by_tab}", min(rates), " fps")
    report(
        f"{label}: slider to frame, 95th percentile",
        f"of {len(late)}",
        1000 * np.quantile(late, 0.95),
        " ms",
    )
    report(
        f"{label}: traffic",
        "",
        8e-6 * (sum(each.bytes for each in robots) - sent) / seconds,
        " Mbit/s",
    )
    report(f"{label}: server's memory", "", memory / 1e6, " MB")


async def hold_class(url: str, seconds: float) -> None:
    (server,) = (each for each in psutil.Process().children() if "serve" in each.cmdline())
    robots, delays, tasks = [Robot() for _ in range(30)], [], []
    await asyncio.sleep(5)
    for index, robot in enumerate(robots):
        tab = list(SLIDERS)[index % len(SLIDERS)]
        tasks.append(asyncio.create_task(attend(robot, url, tab, random.Random(index), delays)))
        await asyncio.sleep(0.2)
    await asyncio.sleep(8)
    await run_to_outcome("30 visitors", seconds / 2, robots, delays, server)
    tasks.append(asyncio.create_task(hog(url)))
    await (stalled := Robot()).open(url, "?model=cyclic-lattice&size=512")  # and never reads
    await run_to_outcome("with a hog and a stall", seconds / 2, robots, delays, server)
    assert not any(task.done() for task in tasks), [
        task.exception() for task in tasks if task.done()
    ]
    await stalled.close()


def main(seconds: float = 300) -> None:
    # Naming an origin brings in the limits of a shared server.
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(Path(folder), "--allow-origin", "localhost") as url,
    ):
        asyncio.run(hold_class(url, seconds))


if __name__ == "__main__":
    print(hardware())
    main(*map(float, sys.argv[1:]))
