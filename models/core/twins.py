"""Helpers for declaring a twin: a run with one thing changed, to set beside the first."""

from collections.abc import Callable

from quadrat.models.base.parameter_types import Values
from quadrat.models.core.model import Model, Twin


def with_changes(label: str, change: Callable[[Values], Values]) -> Twin:
    """Declare a twin of the same model. `change` returns only the values that are to differ."""

    def make(model: Model, values: Values) -> tuple[Model, Values]:
        return model, {**values, **change(values)}

    return Twin(label, make)


def _switch_radius(values: Values) -> Values:
    return {"radius": 1 if values["radius"] == "global" else "global"}


LOCAL_OR_GLOBAL = with_changes("Local or global", _switch_radius)
