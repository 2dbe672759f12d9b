"""A twin is a run with one thing changed, to set beside the first."""

from collections.abc import Callable

from quadrat.models.contract import Model, Twin
from quadrat.models.parameters import Values

LOCAL_OR_GLOBAL = Twin(
    "Local or global",
    lambda model, values: (
        model,
        {**values, "radius": 1 if values["radius"] == "global" else "global"},
    ),
)


def changing(label: str, change: Callable[[Values], Values]) -> Twin:
    return Twin(label, lambda model, values: (model, {**values, **change(values)}))


def other_model(label: str, name: str) -> Twin:
    """The same values in another model, as far as it has them."""

    def make(model: Model, values: Values) -> tuple[Model, Values]:
        from quadrat.models.registry import find_model  # which imports the models that use this

        other = find_model(name)
        shared = {key: value for key, value in values.items() if key in other.parameters.settings()}
        # At equal mobility, which is how the paper compares them.
        shared["mobility"] = model.parameters.read(values, "mobility")
        del shared["migration"]
        return other, shared

    return Twin(label, make)
