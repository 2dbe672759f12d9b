"""Rebuild assets/curves: `python scripts/precompute.py [MODEL ...]`."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from quadrat.models.analysis.curves.precomputed import shipped_tasks, write_results
from quadrat.models.base.jobs import run_to_end
from quadrat.models.catalog.registry import find_model, model_names


def compute(name: str, index: int) -> Any:
    return run_to_end(shipped_tasks(find_model(name))[index].start())


def main() -> None:
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or model_names():
            started, model = time.perf_counter(), find_model(name)
            keys = [task.key for task in shipped_tasks(model)]
            results = pool.map(compute, [name] * len(keys), range(len(keys)))
            write_results(model, dict(zip(keys, results, strict=True)))
            print(f"{name}: {len(keys)} results in {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
