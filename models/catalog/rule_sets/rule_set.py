"""A rule set, as read from its file. A state is its index in the file's list of states."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import permutations

from quadrat.models.base.errors import InputError
from quadrat.models.base.numbers import Bounds
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.rule_sets.derived import DerivedParameters
from quadrat.models.catalog.rule_sets.expressions import Expression
from quadrat.models.catalog.rule_sets.start import Start
from quadrat.models.engines.reactions.table import rate_table

FASTEST_RATE = 1e9
_STIRRING_FACTOR = 20  # how much faster neighbours swap than the fastest rule fires


@dataclass(frozen=True)
class Rule:
    """A change of one site, or of two neighbours, from the states `before` to those `after`."""

    before: tuple[int, ...]
    after: tuple[int, ...]
    rate: Expression  # it may name derived parameters
    line: int | None  # in the file

    def check(self, derived: DerivedParameters, extended: Values) -> None:
        """Raise an InputError unless the rate is from 0 to FASTEST_RATE at the `extended` values."""
        if not 0 <= self.rate.evaluate(extended) <= FASTEST_RATE:
            allowed = f"a rate must be from 0 to {FASTEST_RATE:g}"
            raise derived.value_error("the rate", self.rate, extended, allowed)


@dataclass(frozen=True)
class RuleSet:
    """Everything that a rule file says."""

    name: str
    description: str
    states: tuple[str, ...]
    rules: tuple[Rule, ...]
    parameters: Mapping[str, float]  # the default of each one that is not derived
    derived: DerivedParameters
    start: Start
    ranges: Mapping[str, Bounds]  # of the sliders for which the file gives one
    colours: Mapping[str, str]  # of the states for which the file gives one

    def __deepcopy__(self, memo: object) -> "RuleSet":
        return self  # it never changes, and worlds are copied often

    def stirred(self) -> "RuleSet":
        """Return the rule set with every two neighbours also swapping, faster than all else."""
        fastest = max(self.rule_rates(self.parameters))
        swap_rate = Expression(tokens=(), postfix=(_STIRRING_FACTOR * fastest,))
        swaps = [
            Rule(before=(a, b), after=(b, a), rate=swap_rate, line=None)
            for a, b in permutations(range(len(self.states)), 2)
        ]
        return replace(self, rules=(*self.rules, *swaps))

    def check(self, values: Values) -> None:
        """Raise an InputError that names the first value, rate or density not allowed at `values`."""
        extended = self.derived.extend(values)
        for name in self.derived.expressions:
            self.derived.check(name, extended)
        for rule in self.rules:
            try:
                rule.check(self.derived, extended)
            except InputError as error:
                raise InputError(f"in the rule on line {rule.line}, {error}", error.names) from None
        self.start.check(extended)

    def initial_densities(self, values: Values) -> tuple[float, ...]:
        """Return the starting density of every state, the first included. They add up to 1.

        A diagram may stray to where they are impossible. There they are clipped at 0 and scaled.
        An `initial_X` that `values` lacks has its default.
        """
        return self.start.densities(self.derived.extend(values))

    def rule_rates(self, values: Values) -> list[float]:
        """Return the rate of each rule at `values`, unchecked."""
        extended = self.derived.extend(values)
        return [rule.rate.evaluate(extended) for rule in self.rules]

    def rates(self, values: Values) -> Array:
        """Return the rules' `rate_table` at `values`.

        A diagram may stray to where a rate is negative or has no value. There it counts as 0.
        """
        reactions = []
        for rule, rate in zip(self.rules, self.rule_rates(values), strict=True):
            if rate > 0:
                reactions.append((rule.before, rule.after, min(rate, FASTEST_RATE)))
        return rate_table(len(self.states), reactions)
