"""The parts of a tab that depend on its model alone."""

from typing import Any

from quadrat.models.contract import Model, Observable
from quadrat.models.parameters import Alias, Choice, Real, Setting, Whole
from quadrat.models.registry import RULE_SETS, find_model
from quadrat.models.rule_sets.text import MOST_BYTES


def _control(name: str, setting: Setting, aliased: bool) -> dict[str, Any]:
    control = {
        "name": name,
        "label": setting.label,
        "help": f"{setting.doc} Takes {setting.allowed}.",
        "live": setting.live,
        "main": setting.main and not aliased,
    }
    if isinstance(setting, Choice):
        return {**control, "options": [str(option) for option in setting.options]}
    assert isinstance(setting, Real)
    return {
        **control,
        "span": setting.span,
        "log": setting.log,
        "whole": isinstance(setting, Whole),
    }


def focus_choices(model: Model) -> list[Observable]:
    """The observables that the theories predict, species first."""
    predicted = model.theories[0].system(model.parameters.settle({})).readout
    return sorted(
        (o for o in model.observables if o.name in predicted), key=lambda o: not o.species
    )


def quantities(model: Model) -> list[str]:
    return list(dict.fromkeys(each.quantity for each in model.observables))


def _rules(model: Model) -> dict[str, Any]:
    choices = [(name, find_model(name).title) for name in RULE_SETS]
    return {"name": model.name, "text": model.source, "choices": choices, "mostBytes": MOST_BYTES}


def describe_tab(model: Model) -> dict[str, Any]:
    settings = model.parameters.settings()
    aliased = {each.target for each in settings.values() if isinstance(each, Alias)}
    return {
        "title": model.title,
        "summary": model.summary,
        "unit": model.clock.unit,
        "controls": [_control(name, each, name in aliased) for name, each in settings.items()],
        "presets": [preset.label for preset in model.presets],
        "views": [vars(view) for view in model.views],
        "quantities": quantities(model),
        "focuses": [(each.name, each.label) for each in focus_choices(model)],
        "diagrams": [(d.parameter, settings[d.parameter].label) for d in model.diagrams],
        "panels": ["Bifurcation", *(each.title for each in model.analyses if each.beside)],
        "analyses": [each.title for each in model.analyses if not each.beside],
        "rules": _rules(model) if model.source else None,
        "passages": [vars(passage) for passage in model.passages],
    }
