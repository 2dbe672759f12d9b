"""The built-in models. A new one is a folder with a `MODEL`, and a line here."""

from importlib import import_module
from typing import cast

from quadrat.models.contract import Model
from quadrat.models.errors import unknown

# Name: (the title of its tab, its package). Each is imported when first needed.
TABS = {
    "automaton": ("Automaton", "quadrat.models.automaton"),
}


def model_names() -> list[str]:
    return list(TABS)


def find_model(name: object) -> Model:
    """A built-in model. This never reads a path, so a visitor's text may come here."""
    if not isinstance(name, str) or name not in TABS:
        raise unknown("model", name, model_names())
    return cast(Model, import_module(TABS[name][1]).MODEL)


def load_model(name: object) -> Model:
    """A model as the command line and Python name it."""
    return find_model(name)


def tab_of(model: Model) -> str:
    return model.name
