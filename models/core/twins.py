"""A twin is a run with one thing changed, to set beside the first."""

from collections.abc import Callable

from quadrat.models.base.parameter_types import Values
from quadrat.models.core.model import Twin

LOCAL_OR_GLOBAL = Twin(
    "Local or global",
    lambda model, values: (
        model,
        {**values, "radius": 1 if values["radius"] == "global" else "global"},
    ),
)


def changing(label: str, change: Callable[[Values], Values]) -> Twin:
    return Twin(label, lambda model, values: (model, {**values, **change(values)}))
