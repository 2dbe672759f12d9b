"""Rebuild assets/curves: `python scripts/precompute.py [MODEL ...]`."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from quadrat.models.analysis.curves.precomputed import shipped_tasks, write_results
from quadrat.models.base.jobs import run_to_end
from quadrat.models.catalog.registry import find_model, model_names


def run_task(model_name: str, index: int) -> Any:
    """Return the result of a model's shipped task, which a worker looks up by its index."""
    task = shipped_tasks(find_model(model_name))[index]
    return run_to_end(task.start())


def main() -> None:
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or model_names():
            started = time.perf_counter()
            model = find_model(name)
            keys = [task.key for task in shipped_tasks(model)]
            results = pool.map(partial(run_task, name), range(len(keys)))
            write_results(model, dict(zip(keys, results, strict=True)))
            print(f"{name}: {len(keys)} results in {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
