"""Derived parameters, such as beta = "R0*gamma". They follow others, and a run does not hold them."""

import math
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from quadrat.models.base.errors import InputError, list_words, shorten
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.rule_sets.expressions import Expression


class DerivedParameters:
    """A file's derived parameters. Each is evaluated once, and never written out in another.

    Attributes:
        expressions: By name, each after all those that it names.
        followers: For each name, the ordinary parameters that it follows.
    """

    def __init__(self, expressions: Mapping[str, Expression]) -> None:
        """Put `expressions` in order, or raise an InputError whose `names` form a circle."""
        self.expressions = {name: expressions[name] for name in _sort_by_need(expressions)}
        self.followers: dict[str, tuple[str, ...]] = {}
        for name, expression in self.expressions.items():
            self.followers[name] = self.sources(expression)

    def sources(self, expression: Expression) -> tuple[str, ...]:
        """Return the ordinary parameters that an expression follows, directly or through others."""
        found = [source for name in expression.names for source in self.followers.get(name, [name])]
        return tuple(dict.fromkeys(found))

    def extend(self, values: Values) -> Values:
        """Return a run's `values` with the derived ones added. Any that has no value is NaN."""
        extended = dict(values)
        for name, expression in self.expressions.items():
            extended[name] = expression.evaluate(extended)
        return extended

    def check(self, name: str, extended: Values) -> None:
        """Raise an InputError unless a derived parameter is finite among the `extended` values."""
        if not math.isfinite(extended[name]):
            expression = self.expressions[name]
            raise self.value_error(f"{name} =", expression, extended, "it must be a finite number")

    def value_error(
        self, subject: str, expression: Expression, extended: Values, allowed: str
    ) -> InputError:
        """Return the error for an expression's bad result, with the parameters that led to it."""
        result = expression.evaluate(extended)
        sources = self.sources(expression)
        fault = "has no value" if math.isnan(result) else f"comes to {result:g}"
        if sources:
            fault += " at " + ", ".join(f"{name}={extended[name]:g}" for name in sources)
        return InputError(f"{subject} {shorten(expression.text)} {fault}; {allowed}", sources)


def follower_error(name: str, sources: Sequence[str], action: str) -> InputError:
    """Return the error for an attempt to treat a derived value as an ordinary parameter.

    `action` is what to do to its sources instead, such as "set".
    """
    return InputError(
        f"{name} follows {list_words(sources, 'and')}; {action} {list_words(sources, 'or')} instead",
        [name],
    )


def _sort_by_need(expressions: Mapping[str, Expression]) -> list[str]:
    needs = {name: expression.names for name, expression in expressions.items()}
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in expressions]
    except CycleError as error:
        circle = error.args[1][::-1]  # each name follows the next, and the last is the first
        raise InputError(
            f"{circle[0]} follows itself ({' → '.join(circle)}); give a number to end the circle",
            circle,
        ) from None
