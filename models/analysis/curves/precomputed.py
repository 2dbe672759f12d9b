"""The results that ship in assets/curves, so that the usual settings need no waiting."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

from quadrat import assets
from quadrat.models.analysis.curves.tasks import Task, tab_tasks
from quadrat.models.catalog.registry import find_model, model_names
from quadrat.models.core.model import Model

FORMAT = 1


def curve_file(model: Model) -> Path:
    return assets.FOLDER / "curves" / f"{model.name}.jsonl"


def shipped_tasks(model: Model) -> list[Task]:
    settings = [{}, *model.shipped_settings, *(preset.values for preset in model.presets)]
    tasks = (
        task for given in settings for task in tab_tasks(model, model.parameters.resolve(given))
    )
    return list({task.key: task for task in tasks}.values())


def write_results(model: Model, results: dict[str, Any]) -> None:
    """A header, then a line for each result: its key, a tab, and JSON to six figures."""
    lines = [json.dumps({"format": FORMAT, "command": "python scripts/precompute.py"})]
    for key, result in results.items():
        rounded = json.loads(json.dumps(result), parse_float=lambda x: float(f"{float(x):.6g}"))
        lines.append(f"{key}\t{json.dumps(rounded, ensure_ascii=False, separators=(',', ':'))}")
    curve_file(model).write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


@lru_cache(32)
def stored_lines(model: Model) -> dict[str, str]:
    built_in = model.name in model_names() and find_model(model.name) is model
    if not built_in or not curve_file(model).exists():
        return {}
    _, *lines = curve_file(model).read_text(encoding="utf-8").splitlines()
    return dict(line.split("\t") for line in lines)


def stored_result(task: Task) -> Any:
    """The task's result, or None if it does not ship."""
    return json.loads(stored_lines(task.model).get(task.key, "null"))
