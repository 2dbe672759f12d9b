"""How a sweep scales with workers, and its memory with points. Whole commands are timed."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil
from measure import report

POLL_SECONDS = 0.2
ROUNDS = 2


class SweepCost(NamedTuple):
    seconds: float
    peak_megabytes: float  # of the command and its workers together


def run_sweep(arguments: str, workers: int) -> SweepCost:
    """Run `quadrat sweep` with `arguments`, and return what it cost."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "quadrat", "sweep", *arguments.split()]
        command += ["--workers", str(workers), "--out", str(Path(folder, "out.nc"))]
        peak_bytes = 0
        started = time.perf_counter()
        sweep = psutil.Popen(command, stderr=subprocess.DEVNULL)
        while sweep.poll() is None:
            try:
                processes = (sweep, *sweep.children())
                total_bytes = sum(process.memory_info().rss for process in processes)
            except psutil.NoSuchProcess:
                break
            peak_bytes = max(peak_bytes, total_bytes)
            time.sleep(POLL_SECONDS)
        exit_code = sweep.wait()
        assert exit_code == 0
        return SweepCost(time.perf_counter() - started, peak_bytes / 1e6)


def measure_speedup() -> None:
    """Report how much faster two workers are than one."""
    arguments = "contact --vary birth=1.7:3:20 --until 1000 --replicates 12"
    with_one = []
    with_two = []
    # They take turns, so a busy spell slows both alike.
    for _ in range(ROUNDS):
        with_one.append(run_sweep(arguments, workers=1).seconds)
        with_two.append(run_sweep(arguments, workers=2).seconds)
    detail = f"{min(with_two):.0f} against {min(with_one):.0f} s"
    report("sweep, two workers / one", min(with_one) / min(with_two), detail=detail)


def measure_memory() -> None:
    """Report how much more memory a sweep of ten times as many points takes."""

    def peak_megabytes(points: int) -> float:
        arguments = f"automaton size=8 --vary r=1:3:{points} --until 2"
        return run_sweep(arguments, workers=2).peak_megabytes

    few = peak_megabytes(3000)
    many = peak_megabytes(30_000)
    detail = f"{many:.0f} against {few:.0f} MB"
    report("sweep, more memory at 30,000 points than 3,000", many - few, " MB", detail)


def main() -> None:
    measure_speedup()
    measure_memory()
