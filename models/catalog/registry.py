"""The built-in models. A new one is a folder with a `MODEL`, and a line here."""

import os
from functools import cache, lru_cache
from pathlib import Path
from pkgutil import resolve_name
from typing import cast

from quadrat import assets
from quadrat.models.base.errors import InputError, shorten, unknown_name_error
from quadrat.models.catalog.rule_sets.model import rule_model
from quadrat.models.catalog.rule_sets.text import MOST_BYTES, decode, normalise
from quadrat.models.core.model import Model

# Name: (the title of its tab, where it is declared). Each is imported when first needed.
MODELS = {
    "automaton": ("Automaton", "quadrat.models.catalog.automaton.model:MODEL"),
    "competition": ("Competition", "quadrat.models.catalog.competition.model:MODEL"),
    "cyclic-lattice": ("Cyclic lattice", "quadrat.models.catalog.cyclic.model:LATTICE"),
    "cyclic-free": ("Cyclic discs", "quadrat.models.catalog.cyclic.model:DISCS"),
    "birth-death": ("Birth–death", "quadrat.models.catalog.birth_death.model:MODEL"),
}
RULE_SETS = ("contact", "sirs", "predator-prey", "bistable")  # files in assets/rules
USER_RULES = "rules"  # the name of a user's rule set, and of the tab that all rule sets share


def model_names() -> list[str]:
    return [*MODELS, *RULE_SETS]


def tab_titles() -> dict[str, str]:
    return {**{name: title for name, (title, _) in MODELS.items()}, USER_RULES: "Your rules"}


def tab_of(model: Model) -> str:
    return USER_RULES if model.source else model.name


def find_model(name: object) -> Model:
    """A built-in model. This never reads a path, so a visitor's text may come here."""
    if name in RULE_SETS or name == USER_RULES:
        return _built_in_rules(RULE_SETS[0] if name == USER_RULES else name)
    if not isinstance(name, str) or name not in MODELS:
        raise unknown_name_error("model", name, model_names())
    return cast(Model, resolve_name(MODELS[name][1]))


@cache
def _built_in_text(name: str) -> str:
    return normalise(decode((assets.FOLDER / "rules" / f"{name}.toml").read_bytes()))


_RULE_MODELS: dict[str, Model] = {}


def _built_in_rules(name: str) -> Model:
    # Curves are filed under the model itself, so two threads must end up with the same one.
    return _RULE_MODELS.get(name) or _RULE_MODELS.setdefault(
        name, rule_model(name, _built_in_text(name), built_in=True)
    )


@lru_cache(32)
def model_from_text(text: str) -> Model:
    """The model of a rule file's text."""
    text = normalise(text)
    same = (name for name in RULE_SETS if _built_in_text(name).strip() == text.strip())
    return _built_in_rules(name) if (name := next(same, None)) else rule_model(USER_RULES, text)


def load_model(name: object) -> Model:
    """A built-in model, or that of the rule file at a path."""
    if not isinstance(name, str | os.PathLike) or name in model_names():
        return find_model(name)
    path, shown = Path(name), shorten(os.fspath(name), 200)
    try:
        if not (path.suffix or len(path.parts) > 1 or path.is_file()):
            raise InputError(
                f"{unknown_name_error('model', name, model_names())}, or give a rule file's path"
            )
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the rule file '{shown}': {error.strerror}") from None
    try:
        return model_from_text(decode(data))
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None
