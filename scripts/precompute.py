"""Rebuild assets/curves: `python scripts/precompute.py [--branches] [MODEL ...]`.

With --branches, only the theories' branches are computed again. They are the quick part.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from quadrat.models.analysis.curves.precomputed import shipped_tasks, stored_result, write_results
from quadrat.models.base.jobs import run_to_end
from quadrat.models.catalog.registry import find_model, model_names


def run_task(model_name: str, only_branches: bool, index: int) -> Any:
    """Return the result of a model's shipped task, which a worker looks up by its index."""
    task = shipped_tasks(find_model(model_name))[index]
    is_kept = only_branches and not task.key.startswith('["branches"')
    stored = stored_result(task) if is_kept else None
    return run_to_end(task.start()) if stored is None else stored


def main() -> None:
    only_branches = "--branches" in sys.argv
    names = [word for word in sys.argv[1:] if word != "--branches"]
    with ProcessPoolExecutor() as pool:
        for name in names or model_names():
            started = time.perf_counter()
            model = find_model(name)
            keys = [task.key for task in shipped_tasks(model)]
            results = list(pool.map(partial(run_task, name, only_branches), range(len(keys))))
            write_results(model, dict(zip(keys, results, strict=True)))
            print(f"{name}: {len(keys)} results in {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
