"""A rule set, as read from its file. A state is its index in the file's list of states."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import permutations

from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import Bounds
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.rule_sets.rates import Rate
from quadrat.models.engines.reactions.table import rate_table

FASTEST_RATE = 1e9
_STIRRING_FACTOR = 20  # how much faster neighbours swap than the fastest rule fires


@dataclass(frozen=True)
class Rule:
    """A change of one site, or of two neighbours, from the states `before` to those `after`."""

    before: tuple[int, ...]
    after: tuple[int, ...]
    rate: Rate
    line: int | None  # in the file

    def check(self, values: Values) -> None:
        """Raise an InputError unless the rate is from 0 to FASTEST_RATE at `values`."""
        rate = self.rate.evaluate(values)
        if 0 <= rate <= FASTEST_RATE:
            return
        names = [token for token in dict.fromkeys(self.rate.tokens) if token in values]
        formula = shorten(" ".join(self.rate.tokens))
        fault = "has no value" if math.isnan(rate) else f"comes to {rate:g}"
        if names:
            fault += " at " + ", ".join(f"{name}={values[name]:g}" for name in names)
        raise InputError(
            f"the rate {formula} {fault}; a rate must be from 0 to {FASTEST_RATE:g}", names
        )


@dataclass(frozen=True)
class RuleSet:
    """Everything that a rule file says."""

    name: str
    description: str
    states: tuple[str, ...]
    rules: tuple[Rule, ...]
    parameters: Mapping[str, float]  # their default values
    initial: tuple[float, ...]  # the starting density of each state after the first
    ranges: Mapping[str, Bounds]  # of the sliders for which the file gives one
    colours: Mapping[str, str]  # of the states for which the file gives one

    def __deepcopy__(self, memo: object) -> "RuleSet":
        return self  # it never changes, and worlds are copied often

    def stirred(self) -> "RuleSet":
        """Return the rule set with every two neighbours also swapping, faster than all else."""
        fastest = max(rule.rate.evaluate(self.parameters) for rule in self.rules)
        swap_rate = Rate(tokens=(), postfix=(_STIRRING_FACTOR * fastest,))
        swaps = [
            Rule(before=(a, b), after=(b, a), rate=swap_rate, line=None)
            for a, b in permutations(range(len(self.states)), 2)
        ]
        return replace(self, rules=(*self.rules, *swaps))

    def check(self, values: Values) -> None:
        """Raise an InputError that names the first rule whose rate is not allowed at `values`."""
        for rule in self.rules:
            try:
                rule.check(values)
            except InputError as error:
                raise InputError(f"in the rule on line {rule.line}, {error}", error.names) from None

    def rates(self, values: Values) -> Array:
        """Return the rules' `rate_table` at `values`.

        A diagram may stray to where a rate is negative or has no value. There it counts as 0.
        """
        reactions = []
        for rule in self.rules:
            rate = rule.rate.evaluate(values)
            if rate > 0:
                reactions.append((rule.before, rule.after, min(rate, FASTEST_RATE)))
        return rate_table(len(self.states), reactions)
