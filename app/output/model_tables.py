"""Reference tables, made from what the models declare."""

from quadrat.models.base.parameters import format_value
from quadrat.models.catalog.registry import find_model, model_names
from quadrat.models.core.model import Model


def model_rows() -> list[dict[str, str]]:
    return [{"model": name, "summary": find_model(name).summary} for name in model_names()]


def parameter_rows(model: Model) -> list[dict[str, str]]:
    defaults = model.parameters.settle({})
    return [
        {
            "parameter": name,
            "default": format_value(model.parameters.read(defaults, name)),
            "allowed": setting.allowed,
            "change": "live" if setting.live else "restarts",
            "meaning": setting.doc,
        }
        for name, setting in model.parameters.settings().items()
    ]
