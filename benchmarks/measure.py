"""What the benchmarks share: timing on one core, and one form of report."""

import os
import platform
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def one_core() -> Iterator[None]:
    """Pin this process, and any that it starts, where the system allows it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def best_seconds(*actions: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each action's fastest time. They take turns, so a busy spell slows all of them alike."""
    best = [float("inf")] * len(actions)
    for turn in range(rounds + 1):
        for index, action in enumerate(actions):
            started = time.perf_counter()
            action()
            if turn:  # the first compiles and warms the caches
                best[index] = min(best[index], time.perf_counter() - started)
    return best


def hardware() -> str:
    details = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = re.search(r"model name\s*: (.*)", details)
    vectors = "AVX-512" if "avx512bw" in details else "AVX2" if "avx2" in details else "no AVX2"
    processor = name[1] if name else platform.processor()
    return f"{processor} ({vectors}), {os.cpu_count()} cores, Python {platform.python_version()}"


def report(case: str, detail: str, figure: float, unit: str = "×") -> None:
    shown = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
    print(f"{case:<58}{shown:>8}{unit:<7} {detail}", flush=True)
