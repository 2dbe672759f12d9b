"""Read numbers that a user gives, as text or as Python values, and write them back."""

import math
import numbers
import re
from typing import Any

from quadrat.models.base.errors import InputError, shorten

Bounds = tuple[float, float]  # both ends are allowed

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+", re.ASCII)
_LONGEST_NUMBER = 100  # characters


def format_value(value: object) -> str:
    """Return the shortest text that parses back to the same value."""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def describe_numbers(bounds: Bounds) -> str:
    return f"a number from {bounds[0]:g} to {bounds[1]:g}"


def describe_integers(bounds: Bounds) -> str:
    return f"a whole number from {bounds[0]} to {bounds[1]}"


def bad_value_error(name: str, given: object, cause: str, allowed: str) -> InputError:
    return InputError(f"{name}={shorten(given)} {cause}; {name} takes {allowed}", [name])


def parse_number(name: str, given: object, bounds: Bounds) -> float:
    """Return the number that `given` stands for, or raise an InputError that calls it `name`."""
    try:
        return float(_read_within(given, bounds)) + 0.0  # adding zero drops the sign of -0
    except _BadNumber as cause:
        raise bad_value_error(name, given, str(cause), describe_numbers(bounds)) from None


def parse_integer(name: str, given: object, bounds: Bounds) -> int:
    """Like `parse_number`, for a whole number."""
    try:
        number = _read_within(given, bounds)
        if number != math.floor(number):
            raise _BadNumber("is not whole")
    except _BadNumber as cause:
        raise bad_value_error(name, given, str(cause), describe_integers(bounds)) from None
    return int(number)


class _BadNumber(Exception):
    """Its message is the cause alone, such as "is too small"."""


def _read_text(text: str) -> float:
    text = text.strip().replace("−", "-")
    if len(text) > _LONGEST_NUMBER:
        raise _BadNumber("is too long")
    if _DECIMAL_COMMA.fullmatch(text):
        raise _BadNumber("has a comma, where decimals need a point")
    if not _NUMBER.fullmatch(text):
        raise _BadNumber("is not a finite number")
    # A seed has more digits than a float keeps.
    return int(text) if text.isdigit() else float(text)


def _read_within(given: object, bounds: Bounds) -> Any:
    number: Any = _read_text(given) if isinstance(given, str) else given
    is_real = isinstance(number, numbers.Real) and not isinstance(number, bool)
    # math.isnan would overflow on a huge integer.
    if not is_real or number != number:
        raise _BadNumber("is not a number")
    if number < bounds[0]:
        raise _BadNumber("is too small")
    if number > bounds[1]:
        raise _BadNumber("is too large")
    return number
