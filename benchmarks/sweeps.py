"""How a sweep scales with workers, and its memory with points. Whole commands are timed."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from measure import report


def sweep(words: str, workers: int) -> tuple[float, float]:
    """Seconds, and the greatest memory of the command and its workers, in MB."""
    with tempfile.TemporaryDirectory() as folder:
        line = [*words.split(), "--workers", str(workers), "--out", str(Path(folder, "out.nc"))]
        started, most = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, "-m", "quadrat", "sweep", *line], stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            try:
                most = max(
                    most, sum(each.memory_info().rss for each in (process, *process.children()))
                )
            except psutil.NoSuchProcess:
                break
            time.sleep(0.2)
        assert process.wait() == 0
        return time.perf_counter() - started, most / 1e6


def main() -> None:
    words = "contact --vary birth=1.7:3:20 --until 1000 --replicates 12"
    # They take turns, so a busy spell slows both alike.
    one, two = map(min, zip(*([sweep(words, n)[0] for n in (1, 2)] for _ in range(2)), strict=True))
    report("sweep, two workers / one", f"{two:.0f} against {one:.0f} s", one / two)
    few, many = (
        sweep(f"automaton size=8 --vary r=1:3:{n} --until 2", 2)[1] for n in (3000, 30_000)
    )
    report(
        "sweep, more memory at 30,000 points than 3,000",
        f"{many:.0f} against {few:.0f} MB",
        many - few,
        " MB",
    )
