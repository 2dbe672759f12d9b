"""Rates: arithmetic on numbers and parameters. They are parsed here, and never run as code."""

import math
import operator
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, NoReturn

from quadrat.models.base.errors import InputError, shorten, unknown_name_error
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.rule_sets.text import DEEPEST_NESTING

PARAMETER_NAME = r"[^\W\d]\w*"

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(rf"\s*(?:(?P<number>{_NUMBER})|(?P<name>{PARAMETER_NAME})|(?P<symbol>\S))")
_DECIMAL_COMMA = re.compile(r"(?<![0-9])[0-9]*+,[0-9]+")
_TYPESET_TO_ASCII = str.maketrans("−–×·⋅÷", "--***/")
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
    """A parsed rate."""

    tokens: tuple[str, ...]  # in the order written
    postfix: tuple[float | str, ...]  # numbers, parameters' names and operators

    def evaluate(self, values: Values) -> float:
        """Return the rate at the parameters' `values`, or NaN if the arithmetic has no answer."""
        stack: list[float] = []
        try:
            for item in self.postfix:
                if not isinstance(item, str):
                    stack.append(item)
                elif item in _OPERATIONS:
                    right = stack.pop()
                    left = stack.pop()
                    stack.append(_OPERATIONS[item](left, right))
                else:
                    stack.append(values[item])
        except (ArithmeticError, ValueError):
            return math.nan
        return stack[0]


def parse_rate(text: str, parameters: Collection[str]) -> Rate:
    """Return the rate that `text` spells, in which only the names in `parameters` may appear."""
    if decimal_comma := _DECIMAL_COMMA.search(text):
        number = shorten(decimal_comma[0])
        raise InputError(f"{number} has a decimal comma; write {number.replace(',', '.')}")
    tokens = _split_tokens(text)
    postfix = _Parser(tokens, parameters).parse()
    return Rate(tuple(token.text for token in tokens), postfix)


class _TokenType(Enum):
    """The values are the names of the groups in `_TOKEN`."""

    NUMBER = "number"
    NAME = "name"
    SYMBOL = "symbol"  # any other single character


class _Token(NamedTuple):
    type: _TokenType
    text: str


def _split_tokens(text: str) -> list[_Token]:
    plain = text.strip().translate(_TYPESET_TO_ASCII).replace("**", "^")
    return [
        _Token(_TokenType(match.lastgroup), match[0].strip()) for match in _TOKEN.finditer(plain)
    ]


class _Parser:
    """Turns tokens into postfix order, by recursive descent through this grammar.

    sum     = product, { ("+" | "-"), product }
    product = power, { ("*" | "/"), power }
    power   = ("+" | "-"), power  |  operand, [ "^", power ]
    operand = number  |  parameter  |  "(", sum, ")"
    """

    def __init__(self, tokens: list[_Token], parameters: Collection[str]) -> None:
        self._tokens = tokens
        self._parameters = parameters
        self._position = 0
        self._postfix: list[float | str] = []

    def parse(self) -> tuple[float | str, ...]:
        self._parse_sum(depth=0)
        if self._peek() is not None:
            self._refuse_next(expected="an operator")
        return tuple(self._postfix)

    def _parse_sum(self, depth: int) -> None:
        self._parse_product(depth)
        while symbol := self._accept("+", "-"):
            self._parse_product(depth)
            self._postfix.append(symbol)

    def _parse_product(self, depth: int) -> None:
        self._parse_power(depth)
        while symbol := self._accept("*", "/"):
            self._parse_power(depth)
            self._postfix.append(symbol)

    def _parse_power(self, depth: int) -> None:
        if depth > DEEPEST_NESTING:
            raise InputError(f"the rate is nested more than {DEEPEST_NESTING} deep")
        if sign := self._accept("+", "-"):
            # -x is read as 0 - x, so that every operator takes two operands.
            self._postfix.append(0.0)
            self._parse_power(depth + 1)
            self._postfix.append(sign)
            return
        self._parse_operand(depth)
        if self._accept("^"):
            self._parse_power(depth + 1)
            self._postfix.append("^")

    def _parse_operand(self, depth: int) -> None:
        if self._accept("("):
            self._parse_sum(depth + 1)
            if not self._accept(")"):
                self._refuse_next(expected="a closing bracket")
            return
        token = self._peek()
        if token is None or token.type is _TokenType.SYMBOL:
            self._refuse_next(expected="a number or a parameter")
        self._position += 1
        if token.type is _TokenType.NUMBER:
            self._postfix.append(float(token.text))
        elif token.text in self._parameters:
            self._postfix.append(token.text)
        elif self._accept("("):
            raise InputError(f"there are no functions such as {shorten(token.text)}(); {_ALLOWED}")
        else:
            raise unknown_name_error("parameter", token.text, self._parameters)

    def _peek(self) -> _Token | None:
        """Return the next token, or None at the end."""
        return self._tokens[self._position] if self._position < len(self._tokens) else None

    def _accept(self, *symbols: str) -> str | None:
        """If the next token is one of `symbols`, move past it and return it."""
        token = self._peek()
        if token is None or token.text not in symbols:
            return None
        self._position += 1
        return token.text

    def _refuse_next(self, expected: str) -> NoReturn:
        token = self._peek()
        if token is None:
            raise InputError(f"the rate ends where {expected} should be; {_ALLOWED}")
        found = shorten(token.text)
        raise InputError(f"the rate has '{found}' where {expected} should be; {_ALLOWED}")
