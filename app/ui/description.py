"""The parts of a tab that depend on its model alone."""

from typing import Any

from quadrat.app.ui.maps import USER_MAP
from quadrat.models.analysis.thresholds.search import USUAL_SAMPLES
from quadrat.models.base.parameter_types import Alias, Integer, ModelParameter, Selector
from quadrat.models.catalog.registry import RULE_SETS, find_model
from quadrat.models.catalog.rule_sets.text import MOST_BYTES
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Observable
from quadrat.models.core.runs import Run


def _control(name: str, parameter: ModelParameter, aliased: bool) -> dict[str, Any]:
    control = {
        "name": name,
        "label": parameter.label,
        "help": f"{parameter.doc} Takes {parameter.allowed}.",
        "live": parameter.live,
        "main": parameter.main and not aliased,
    }
    if isinstance(parameter, Selector):
        return {**control, "options": [str(option) for option in parameter.objects]}
    return {
        **control,
        "span": parameter.softbounds,
        "log": parameter.log,
        "whole": isinstance(parameter, Integer),
    }


def _focus_choices(model: Model) -> list[Observable]:
    """The observables that the theories predict, species first."""
    predicted = model.theories[0].system(model.parameters.resolve({})).readout
    return sorted(
        (o for o in model.observables if o.name in predicted), key=lambda o: not o.species
    )


def display_options(model: Model) -> dict[str, list[str]]:
    """The choices for each field of a tab's `Display`, the usual one first."""
    return {
        "view": [view.name for view in model.views],
        "quantity": list(dict.fromkeys(each.quantity for each in model.observables)),
        "span": ["Recent", "Whole run"],
        "panel": [
            "Bifurcation",
            "Phase map",
            *(each.title for each in model.analyses if each.beside),
        ],
        "diagram": [diagram.parameter for diagram in model.diagrams] or [""],
        "map": [*(each.title for each in model.maps), USER_MAP],
        "focus": [each.name for each in _focus_choices(model)],
    }


def describe_worlds(run: Run, view: str) -> list[dict[str, Any]]:
    """The key and the caption of the world, and of its twin."""
    first, *twins = runs = run.with_twin()
    captions = [""]
    for twin in twins:
        changed = [name for name, value in twin.values.items() if first.values.get(name) != value]
        if twin.model.name != first.model.name:
            captions = [first.model.title, twin.model.title]
        else:
            captions = [
                ", ".join(each.model.parameters.caption(each.values, n) for n in changed)
                for each in runs
            ]
        captions = [captions[0] or "As set", f"Twin: {captions[1] or run.twin}"]
    return [
        {"key": each.model.view(view).key, "caption": text}
        for each, text in zip(runs, captions, strict=True)
    ]


def _rules(model: Model) -> dict[str, Any]:
    choices = [(name, find_model(name).title) for name in RULE_SETS]
    return {"name": model.name, "text": model.source, "choices": choices, "mostBytes": MOST_BYTES}


def describe_tab(model: Model) -> dict[str, Any]:
    settings = model.parameters.declared()
    aliased = {each.target for each in settings.values() if isinstance(each, Alias)}
    return {
        "title": model.title,
        "summary": model.summary,
        "unit": model.clock.unit,
        "controls": [_control(name, each, name in aliased) for name, each in settings.items()],
        "presets": [preset.label for preset in model.presets],
        "views": [vars(view) for view in model.views],
        "options": display_options(model),
        "twins": [twin.label for twin in model.twins],
        "durations": {
            "map": 500 * model.clock.interval,
            "threshold": USUAL_SAMPLES * model.clock.interval,
        },
        "focuses": [(each.name, each.label) for each in _focus_choices(model)],
        "diagrams": [(d.parameter, settings[d.parameter].label) for d in model.diagrams],
        "analyses": [each.title for each in model.analyses if not each.beside],
        "rules": _rules(model) if model.source else None,
        "equationSections": [
            vars(equation_section) for equation_section in model.equation_sections
        ],
    }
