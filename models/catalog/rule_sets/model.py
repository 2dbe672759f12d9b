"""Make a whole model of a rule set: parameters, world, theories, diagrams and equations."""

from dataclasses import replace
from functools import partial

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.numbers import Bounds
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.rule_sets.parameters import is_logarithmic, make_parameters_class
from quadrat.models.catalog.rule_sets.reader import read_rules
from quadrat.models.catalog.rule_sets.rule_set import RuleSet
from quadrat.models.catalog.rule_sets.still_start import explain_still_start
from quadrat.models.catalog.rule_sets.typesetting import rule_equation_sections
from quadrat.models.core.criteria import SURVIVAL, SURVIVAL_KEY
from quadrat.models.core.model import (
    Clock,
    Diagram,
    Model,
    Theory,
    Twin,
    View,
    mean_field_theory,
    pair_theory,
)
from quadrat.models.core.observables import Observable
from quadrat.models.core.phase_map import PhaseMap, rounded_range
from quadrat.models.engines.reactions.theory import mean_field, pair_approximation
from quadrat.models.engines.reactions.world import ReactionWorld

_EVENTS_IN_A_SAMPLE = 0.35  # of a typical rule, at each site that it applies to
_SHORTEST_INTERVAL = 1e-6
_LONGEST_INTERVAL = 1e6
_ROUNDING_SLACK = 1.001

# The length of each simulated run, in sampling intervals.
_DIAGRAM_INTERVALS = 1000
_MAP_INTERVALS = 1500


class RuleWorld(ReactionWorld):
    """A lattice that runs a rule set."""

    def __init__(self, rules: RuleSet, values: Values, entropy: np.random.SeedSequence) -> None:
        self._rules = rules
        super().__init__(values, entropy, rules.initial_densities(values)[1:])

    def rates(self) -> Array:
        return self._rules.rates(self.values)


def make_rule_model(name: str, text: str, built_in: bool = False) -> Model:
    """Return the model of a rule file's normalised text. Only a built-in one gets a phase map."""
    rules = read_rules(text)
    interval = _sampling_interval(rules)
    colours = _state_colours(rules)
    diagrams = tuple(
        Diagram(
            parameter,
            duration=lambda values: _DIAGRAM_INTERVALS * interval,
            points=17,
            largest_size=64,
        )
        for parameter in rules.parameters
    )
    return Model(
        name=name,
        title=rules.name,
        summary=f"{rules.name}. {rules.description}" if rules.description else rules.name,
        parameters=make_parameters_class(rules),
        world=partial(RuleWorld, rules),
        clock=Clock("time", "Time", interval=interval, window=250, speed=20),
        observables=_observables(colours),
        theories=_theories(rules),
        diagrams=diagrams,
        views=(View("states", "States", key=tuple(colours.items())),),
        equation_sections=rule_equation_sections(rules),
        twins=(_stirred_twin(rules),),
        maps=(_survival_map(rules, interval),) if built_in else (),
        explain_still_start=partial(explain_still_start, rules),
        source=text,
    )


def _sampling_interval(rules: RuleSet) -> float:
    """Return a round time in which a typical rule changes about a third of its sites."""
    rates = rules.rule_rates(rules.parameters)
    positive_rates = [rate for rate in rates if rate > 0]
    typical_rate = np.median(positive_rates) if positive_rates else 1.0
    ideal = float(
        np.clip(_EVENTS_IN_A_SAMPLE / typical_rate, _SHORTEST_INTERVAL, _LONGEST_INTERVAL)
    )
    exponent = int(np.floor(np.log10(ideal)))
    round_times = [float(f"{digit}e{exponent}") for digit in (1, 2, 5)]
    return max(time for time in round_times if time <= _ROUNDING_SLACK * ideal)


def _state_colours(rules: RuleSet) -> dict[str, str]:
    """Return each state's colour: the file's, or else the palette's."""
    defaults = (palette.GROUND, *palette.SPECIES)
    return {
        state: rules.colours.get(state, default)
        for state, default in zip(rules.states, defaults, strict=False)
    }


def _observables(state_colours: dict[str, str]) -> tuple[Observable, ...]:
    """Return the states' densities. The first state is the background, and cannot go extinct."""
    background, *species = state_colours
    return (
        Observable(name=background, label=background, colour=palette.NEUTRAL, species=False),
        *(Observable(name=state, label=state, colour=state_colours[state]) for state in species),
    )


def _theories(rules: RuleSet) -> tuple[Theory, ...]:
    uses = tuple(rules.parameters)
    return (
        pair_theory(uses, lambda values: pair_approximation(rules.rates(values), rules.states)),
        mean_field_theory(uses, lambda values: mean_field(rules.rates(values), rules.states)),
    )


def _stirred_twin(rules: RuleSet) -> Twin:
    stirred_world = partial(RuleWorld, rules.stirred())
    return Twin("Stirred", lambda model, values: (replace(model, world=stirred_world), values))


def _survival_map(rules: RuleSet, interval: float) -> PhaseMap:
    """Return a map of survival over the first two parameters to which the file gives ranges."""
    across, up = list(rules.ranges)[:2]
    until = _MAP_INTERVALS * interval
    return PhaseMap(
        title=f"{across} × {up}",
        axes={
            across: _map_axis(rules.ranges[across], count=20),
            up: _map_axis(rules.ranges[up], count=13),
        },
        given={},
        until=until,
        every=until / 40,
        replicates=3,
        criterion=SURVIVAL,
        key=SURVIVAL_KEY,
        scans=(across,),
    )


def _map_axis(bounds: Bounds, count: int) -> list[float]:
    """Return `count` values over a slider's range, from no lower than a hundredth of its top."""
    low, high = bounds
    return rounded_range(max(low, high / 100), high, count, log=is_logarithmic(low, high))
