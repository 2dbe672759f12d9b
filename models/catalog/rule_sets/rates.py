"""Rates: arithmetic on numbers and parameters. They are parsed here, and never run as code."""

import math
import operator
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from quadrat.models.base.errors import InputError, shorten, unknown_name_error
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.rule_sets.text import DEEPEST

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"\s*(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|({NAME})|(\S))")
_SPELLINGS = str.maketrans("−–×·⋅÷", "--***/")
_OPERATIONS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_ALLOWED = "a rate takes numbers, parameters, + - * / ^ and brackets"


@dataclass(frozen=True)
class Rate:
    tokens: tuple[str, ...]  # as written
    postfix: tuple[float | str, ...]

    def evaluate(self, values: Values) -> float:
        """NaN where the arithmetic has no answer."""
        stack: list[float] = []
        try:
            for item in self.postfix:
                if item in _OPERATIONS:
                    right = stack.pop()
                    stack[-1] = _OPERATIONS[str(item)](stack[-1], right)
                else:
                    stack.append(values[item] if isinstance(item, str) else item)
        except (ArithmeticError, ValueError):
            return math.nan
        return stack[0]


def parse_rate(text: str, parameters: Collection[str]) -> Rate:
    if comma := re.search(r"(?<![0-9])[0-9]*+,[0-9]+", text):
        number = shorten(comma[0])
        raise InputError(f"{number} has a decimal comma; write {number.replace(',', '.')}")
    tokens = list(_TOKEN.finditer(text.strip().translate(_SPELLINGS).replace("**", "^")))
    parser = _Parser(tokens, parameters)
    parser.sum(depth=0)
    if parser.position < len(tokens):
        parser.refuse_next("an operator")
    return Rate(tuple(token[0].strip() for token in tokens), tuple(parser.postfix))


class _Parser:
    def __init__(self, tokens: list[re.Match[str]], parameters: Collection[str]) -> None:
        self._tokens, self._parameters = tokens, parameters
        self.position = 0
        self.postfix: list[float | str] = []

    def refuse_next(self, wanted: str) -> None:
        if self.position == len(self._tokens):
            raise InputError(f"the rate ends where {wanted} should be; {_ALLOWED}")
        found = shorten(self._tokens[self.position][0].strip())
        raise InputError(f"the rate has '{found}' where {wanted} should be; {_ALLOWED}")

    def _take(self, symbols: str) -> str | None:
        symbol = self._tokens[self.position][3] if self.position < len(self._tokens) else None
        if symbol is None or symbol not in symbols:
            return None
        self.position += 1
        return symbol

    def sum(self, depth: int) -> None:
        self._product(depth)
        while symbol := self._take("+-"):
            self._product(depth)
            self.postfix.append(symbol)

    def _product(self, depth: int) -> None:
        self._power(depth)
        while symbol := self._take("*/"):
            self._power(depth)
            self.postfix.append(symbol)

    def _power(self, depth: int) -> None:
        if depth > DEEPEST:
            raise InputError(f"the rate is nested more than {DEEPEST} deep")
        if sign := self._take("+-"):
            self.postfix.append(0.0)
            self._power(depth + 1)
            self.postfix.append(sign)
            return
        self._operand(depth)
        if self._take("^"):
            self._power(depth + 1)
            self.postfix.append("^")

    def _operand(self, depth: int) -> None:
        if self._take("("):
            self.sum(depth + 1)
            if not self._take(")"):
                self.refuse_next("a closing bracket")
            return
        if self.position == len(self._tokens) or self._tokens[self.position][3]:
            self.refuse_next("a number or a parameter")
        number, name, _ = self._tokens[self.position].groups()
        if name and name not in self._parameters:
            self.position += 1
            if self._take("("):
                raise InputError(f"there are no functions such as {shorten(name)}(); {_ALLOWED}")
            raise unknown_name_error("parameter", name, self._parameters)
        self.postfix.append(name or float(number))
        self.position += 1
