"""Parsed arithmetic on numbers and parameters, and its value. It is never run as code."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from quadrat.models.base.parameter_types import Values


class Function(NamedTuple):
    """A function that arithmetic may call."""

    compute: Callable[..., float]
    arguments: int  # how many it needs
    takes_more: bool = False


class Call(NamedTuple):
    """A step that replaces the last few values by a function of them."""

    function: str
    arguments: int


Step = float | str | Call  # the text is a parameter's name, or an operator


def _exp(exponent: float) -> float:
    """Return infinity on overflow, so that 1 / (1 + exp(1000)) is 0."""
    try:
        return math.exp(exponent)
    except OverflowError:
        return math.inf


FUNCTIONS = {
    "exp": Function(_exp, arguments=1),
    "log": Function(math.log, arguments=1),
    "sqrt": Function(math.sqrt, arguments=1),
    "abs": Function(abs, arguments=1),
    "tanh": Function(math.tanh, arguments=1),
    "pow": Function(math.pow, arguments=2),
    "min": Function(min, arguments=2, takes_more=True),
    "max": Function(max, arguments=2, takes_more=True),
}
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}


@dataclass(frozen=True)
class Expression:
    """A rate, or a value in quotes. Two are equal if they differ only in their spacing."""

    tokens: tuple[str, ...]  # in the order written
    postfix: tuple[Step, ...]
    text: str = field(default="", compare=False)  # to quote in a message

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters that it names, each once."""
        words = [step for step in self.postfix if isinstance(step, str)]
        return tuple(word for word in dict.fromkeys(words) if word not in _OPERATORS)

    def evaluate(self, values: Values) -> float:
        """Return the result at the `values` of its names, or NaN if the arithmetic has no answer."""
        stack: list[float] = []
        try:
            for step in self.postfix:
                if isinstance(step, Call):
                    arguments = stack[-step.arguments :]
                    stack[-step.arguments :] = [_call(step.function, arguments)]
                elif not isinstance(step, str):
                    stack.append(step)
                elif step in _OPERATORS:
                    right = stack.pop()
                    left = stack.pop()
                    stack.append(_OPERATORS[step](left, right))
                else:
                    stack.append(values[step])
        except (ArithmeticError, ValueError):
            return math.nan
        return stack[0]


def _call(function: str, arguments: list[float]) -> float:
    # Python's min and max pass over a NaN, unless it comes first.
    if any(math.isnan(argument) for argument in arguments):
        return math.nan
    return FUNCTIONS[function].compute(*arguments)
