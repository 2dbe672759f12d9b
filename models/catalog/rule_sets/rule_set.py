"""A rule set, as read from its file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import permutations

from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.rule_sets.rates import Rate
from quadrat.models.engines.reactions.table import rate_table

FASTEST = 1e9


@dataclass(frozen=True)
class Rule:
    before: tuple[int, ...]
    after: tuple[int, ...]
    rate: Rate
    line: int | None

    def check(self, values: Values) -> None:
        rate = self.rate.evaluate(values)
        if not 0 <= rate <= FASTEST:
            names = [name for name in dict.fromkeys(self.rate.tokens) if name in values]
            setting = ", ".join(f"{name}={values[name]:g}" for name in names)
            result = "has no value" if rate != rate else f"comes to {rate:g}"
            raise InputError(
                f"the rate {shorten(' '.join(self.rate.tokens))} {result}"
                f"{f' at {setting}' if setting else ''}; a rate must be from 0 to {FASTEST:g}",
                names,
            )


@dataclass(frozen=True)
class RuleSet:
    name: str
    description: str
    states: tuple[str, ...]
    rules: tuple[Rule, ...]
    parameters: Mapping[str, float]
    initial: tuple[float, ...]  # of each state after the first
    ranges: Mapping[str, tuple[float, float]]
    colours: Mapping[str, str]

    def __deepcopy__(self, copied: object) -> "RuleSet":
        return self  # it never changes, and worlds are copied often

    def stirred(self) -> "RuleSet":
        """With every two neighbours swapping, at twenty times the fastest rate."""
        fastest = max(rule.rate.evaluate(self.parameters) for rule in self.rules)
        rate, pairs = Rate((), (20 * fastest,)), permutations(range(len(self.states)), 2)
        return replace(
            self, rules=(*self.rules, *(Rule(each, each[::-1], rate, None) for each in pairs))
        )

    def check(self, values: Values) -> None:
        for rule in self.rules:
            try:
                rule.check(values)
            except InputError as error:
                raise InputError(f"in the rule on line {rule.line}, {error}", error.names) from None

    def rates(self, values: Values) -> Array:
        """A diagram may stray where a rate is negative or has no value. There it counts as 0."""
        rates = (rule.rate.evaluate(values) for rule in self.rules)
        return rate_table(
            len(self.states),
            (
                (rule.before, rule.after, min(rate, FASTEST))
                for rule, rate in zip(self.rules, rates, strict=True)
                if rate > 0
            ),
        )
