"""Make a whole model of a rule set: sliders, world, theories, diagrams and equations."""

from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import round_up
from quadrat.models.base.errors import InputError
from quadrat.models.base.parameter_types import ModelParameter, Number, Values
from quadrat.models.base.parameters import Parameters
from quadrat.models.base.types import Array
from quadrat.models.catalog.rule_sets.equations import rule_equation_sections
from quadrat.models.catalog.rule_sets.reader import LARGEST_VALUE, read_rules
from quadrat.models.catalog.rule_sets.rule_set import RuleSet
from quadrat.models.core.criteria import SURVIVAL, SURVIVAL_KEY
from quadrat.models.core.lattice import size_parameter
from quadrat.models.core.model import (
    Clock,
    Diagram,
    Model,
    Twin,
    View,
    mean_field_theory,
    pair_theory,
)
from quadrat.models.core.observables import Observable
from quadrat.models.core.phase_map import PhaseMap, rounded_range
from quadrat.models.engines.reactions.theory import mean_field, pair_approximation
from quadrat.models.engines.reactions.world import ReactionWorld

_MAIN_SLIDERS = 5


class RuleWorld(ReactionWorld):
    def __init__(self, rules: RuleSet, values: Values, entropy: np.random.SeedSequence) -> None:
        self._rules = rules
        super().__init__(values, entropy, rules.initial)

    def rates(self) -> Array:
        return self._rules.rates(self.values)


def _default_span(rules: RuleSet, name: str) -> tuple[float, float]:
    """From zero to about three times the value, less any part in which a rate makes no sense."""

    def works(value: float) -> bool:
        try:
            rules.check({**rules.parameters, name: value})
        except InputError:
            return False
        return True

    value = rules.parameters[name]
    reach = min(round_up(max(2.5 * abs(value), 1e-9)) if value else 1.0, LARGEST_VALUE)
    low, high = ends = -reach if value < 0 else 0.0, reach
    steps = [float(f"{each:.6g}") for each in np.linspace(low, high, 21)]
    low = min([value, *takewhile(works, (each for each in steps[::-1] if each < value))])
    high = max([value, *takewhile(works, (each for each in steps if each > value))])
    return (low, high) if high - low > reach / 100 else ends


def _parameters(rules: RuleSet) -> type[Parameters]:
    settings: dict[str, ModelParameter] = {}
    for index, (name, value) in enumerate(rules.parameters.items()):
        low, high = rules.ranges.get(name) or _default_span(rules, name)
        lines = ", ".join(str(rule.line) for rule in rules.rules if name in rule.rate.tokens)
        settings[name] = Number(
            value,
            label=name,
            doc=f"Enters the rate on line {lines}." if lines else "Enters no rate.",
            bounds=(-LARGEST_VALUE if min(low, value) < 0 else 0, LARGEST_VALUE),
            softbounds=(low, high),
            log=low > 0 and high >= 100 * low,
            main=index < _MAIN_SLIDERS,
        )
    settings["size"] = size_parameter(128, bounds=(2, 4096), main=len(settings) < 3)

    class RuleParameters(Parameters):
        @classmethod
        def declared(cls) -> dict[str, ModelParameter]:
            return settings

        @classmethod
        def check(cls, values: Values) -> None:
            rules.check(values)

    # A user's name, such as "name" or "check", must not hide one of the class's own.
    attributes = {
        name: parameter
        for name, parameter in settings.items()
        if not name.startswith("_") and not hasattr(RuleParameters, name)
    }
    return type("RuleParameters", (RuleParameters,), attributes)


def _interval(rules: RuleSet) -> float:
    """A round time in which a typical rule changes about a third of the sites it applies to."""
    rates = [rate for rule in rules.rules if (rate := rule.rate.evaluate(rules.parameters)) > 0]
    wanted = float(np.clip(0.35 / np.median(rates or [1.0]), 1e-6, 1e6))
    decade = int(np.floor(np.log10(wanted)))
    return max(
        each for digit in (1, 2, 5) if (each := float(f"{digit}e{decade}")) <= 1.001 * wanted
    )


def _survival_map(rules: RuleSet, interval: float) -> PhaseMap:
    first, second = list(rules.ranges.items())[:2]
    axes = {
        name: rounded_range(max(low, high / 100), high, count, log=low > 0 and high >= 100 * low)
        for (name, (low, high)), count in ((first, 20), (second, 13))
    }
    until = 1500 * interval
    return PhaseMap(
        " × ".join(axes),
        axes,
        {},
        until,
        until / 40,
        3,
        SURVIVAL,
        SURVIVAL_KEY,
        scans=first[:1],
    )


def rule_model(name: str, text: str, built_in: bool = False) -> Model:
    rules = read_rules(text)
    states, uses, interval = rules.states, tuple(rules.parameters), _interval(rules)
    usual = zip(states, (palette.GROUND, *palette.SPECIES), strict=False)
    key = tuple((state, rules.colours.get(state, colour)) for state, colour in usual)
    # The first state is the background: its line is grey, and it cannot go extinct.
    ground = Observable(states[0], states[0], palette.NEUTRAL, species=False)
    stirred = partial(RuleWorld, rules.stirred())
    return Model(
        name=name,
        title=rules.name,
        summary=f"{rules.name}. {rules.description}" if rules.description else rules.name,
        parameters=_parameters(rules),
        world=partial(RuleWorld, rules),
        clock=Clock("time", "Time", interval=interval, window=250, speed=20),
        observables=(ground, *(Observable(state, state, colour) for state, colour in key[1:])),
        theories=(
            pair_theory(uses, lambda values: pair_approximation(rules.rates(values), states)),
            mean_field_theory(uses, lambda values: mean_field(rules.rates(values), states)),
        ),
        diagrams=tuple(Diagram(each, lambda values: 1000 * interval, 17, 64) for each in uses),
        views=(View("states", "States", key),),
        equation_sections=rule_equation_sections(rules),
        twins=(Twin("Stirred", lambda model, values: (replace(model, world=stirred), values)),),
        maps=(_survival_map(rules, interval),) if built_in else (),
        source=text,
    )
