"""What the benchmarks share: timing on one core, and one form of report."""

import math
import os
import platform
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def one_core() -> Iterator[None]:
    """Pin this process, and any that it starts, to one core, where the system allows it."""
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
    """Return each action's fastest time. They take turns, so a busy spell slows all alike."""
    # An untimed round compiles, and warms the caches.
    for action in actions:
        action()
    best = [math.inf] * len(actions)
    for _ in range(rounds):
        for index, action in enumerate(actions):
            started = time.perf_counter()
            action()
            best[index] = min(best[index], time.perf_counter() - started)
    return best


def describe_hardware() -> str:
    """Return a line that names the processor, its vector instructions, its cores and Python."""
    cpu_file = Path("/proc/cpuinfo")
    details = cpu_file.read_text() if cpu_file.exists() else ""
    model_name = re.search(r"model name\s*: (.*)", details)
    processor = model_name[1] if model_name else platform.processor()
    if "avx512bw" in details:
        vectors = "AVX-512"
    elif "avx2" in details:
        vectors = "AVX2"
    else:
        vectors = "no AVX2"
    return f"{processor} ({vectors}), {os.cpu_count()} cores, Python {platform.python_version()}"


def report(case: str, figure: float, unit: str = "×", detail: str = "") -> None:
    """Print one line of results. `unit` follows the figure directly, so most need a space."""
    shown = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
    print(f"{case:<58}{shown:>8}{unit:<7} {detail}", flush=True)
