"""The phase maps that ship in assets/maps."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

from quadrat import assets
from quadrat.models.core.model import Model
from quadrat.models.core.phase_map import PhaseMap

FORMAT = 1


def describe_plan(plan: PhaseMap) -> dict[str, Any]:
    """How a map is made."""
    return {
        "title": plan.title,
        "axes": {name: list(axis) for name, axis in plan.axes.items()},
        "parameters": dict(plan.given),
        "starts": [dict(start) for start in plan.starts],
        "until": plan.until,
        "every": plan.every,
        "replicates": plan.replicates,
        **({"until_alone": True} if plan.until_alone else {}),
        "seed": 0,
        "criterion": plan.criterion.description,
    }


def map_file(model: Model) -> Path:
    return assets.FOLDER / "maps" / f"{model.name}.json"


def write_maps(model: Model, maps: list[dict[str, Any]]) -> None:
    written = {"format": FORMAT, "command": "python scripts/build_maps.py", "maps": maps}
    map_file(model).write_text(json.dumps(written, indent=0) + "\n", encoding="utf-8", newline="\n")


@lru_cache(16)
def stored_maps(model: Model) -> dict[str, dict[str, Any]]:
    if not model.maps or not map_file(model).exists():
        return {}
    return {
        each["method"]["title"]: each for each in json.loads(map_file(model).read_bytes())["maps"]
    }
