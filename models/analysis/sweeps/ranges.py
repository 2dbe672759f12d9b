"""Read the values of a varied parameter, and say what a range that looks mistaken may have meant."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import format_value, parse_integer, parse_number
from quadrat.models.base.parameter_types import Integer, Selector
from quadrat.models.core.model import Model

_COUNT_BOUNDS = (1, 100_000)  # of the values in a range
_ANY_NUMBER = (-1e100, 1e100)
_MOST_LISTED = 12  # values of one parameter, beyond which the middle ones are left out
_LISTED_AT_EACH_END = 4
_FORM = "the form is LOW:HIGH:COUNT"

_REPLICATES_ADVICE = "for N independent runs at each point, give --replicates N (replicates=N)"
_ADVICE_FOR_OPTIONS = {
    "seed": _REPLICATES_ADVICE,
    "seeds": _REPLICATES_ADVICE,
    "replicate": _REPLICATES_ADVICE,
    "replicates": _REPLICATES_ADVICE,
    "until": "a sweep has one --until",
    "every": "a sweep has one --every",
}


def spaced_values(
    model: Model, name: str, low: object, high: object, count: object, log: bool
) -> list[Any]:
    """Return `count` values of a parameter from `low` to `high`, which are as a user gave them.

    They are evenly spaced, in the logarithm if `log`. Those of a whole-number parameter are
    rounded and repeats are dropped, so there may be fewer.
    """
    parameter = model.parameters.find(name)
    first = parameter.parse(name, low)
    last = parameter.parse(name, high)
    if isinstance(first, str) or isinstance(last, str):
        raise InputError(f"{name} has no range from {first} to {last}; list values as A,B,C")
    if log and min(first, last) <= 0:
        raise InputError(f"a logarithmic range of {name} cannot reach {min(first, last):g}")
    space = np.geomspace if log else np.linspace
    values = space(first, last, parse_integer("COUNT", count, _COUNT_BOUNDS))
    if isinstance(parameter, Integer | Selector):
        return list(dict.fromkeys(round(value) for value in values))
    # Twelve figures drop rounding error, so that 0.3 is not 0.30000000000000004.
    return [float(f"{value:.12g}") for value in values]


def parse_axis(model: Model, name: str, given: Any) -> tuple[Any, ...]:
    """Read a varied parameter's values: `LOW:HIGH:COUNT[:log]`, `A,B,C`, a sequence, or one value."""
    if name in _ADVICE_FOR_OPTIONS and name not in model.parameters.declared():
        raise InputError(f"{name} is not a parameter to vary; {_ADVICE_FOR_OPTIONS[name]}")
    parameter = model.parameters.find(name)
    items: Iterable[object]
    if isinstance(given, str):
        items = _parse_range(model, name, given) if ":" in given else given.split(",")
    elif getattr(given, "ndim", None) == 0:  # NumPy's single value claims to be iterable
        items = [given.item()]
    else:
        items = given if isinstance(given, Iterable) else [given]
    values = tuple(parameter.parse(name, item) for item in items)
    if not values or len(set(values)) < len(values):
        message = f"{name}={shorten(given)} must list one value or more, and none twice"
        raise InputError(_add_hint(message, name, given))
    return values


def describe_axis(name: str, given: object, values: Sequence[object]) -> str:
    """Return a line that lists the `values` read from `given`, with a hint if its range falls."""
    texts = [format_value(value) for value in values]
    if len(texts) > _MOST_LISTED:
        texts[_LISTED_AT_EACH_END:-_LISTED_AT_EACH_END] = ["…"]
    count = "1 value" if len(values) == 1 else f"{len(values):,} values"
    return _add_hint(f"{name} takes {count}: {', '.join(texts)}", name, given)


def _parse_range(model: Model, name: str, text: str) -> list[Any]:
    match text.split(":"):
        case [low, high, count]:
            log = False
        case [low, high, count, "log"]:
            log = True
        case _:
            raise InputError(f"{name}={shorten(text)} is not of the form name=LOW:HIGH:COUNT[:log]")
    try:
        parse_integer("COUNT", count, _COUNT_BOUNDS)
    except InputError:
        fault = (
            f"{name}={shorten(text)} has COUNT={shorten(count)}, but {_FORM}, "
            f"for a whole number of values from 1 to {_COUNT_BOUNDS[1]:,}"
        )
        raise InputError("; ".join([fault, *_suggest_ranges(name, text)])) from None
    try:
        return spaced_values(model, name, low, high, count, log)
    except InputError as error:
        raise InputError(_add_hint(str(error), name, text), error.names) from None


def _add_hint(message: str, name: str, given: object) -> str:
    """Add to a message if `given` is a range that does not rise. Its HIGH may be meant as a step."""
    numbers = _read_numbers(given) if isinstance(given, str) else []
    if not numbers or numbers[0] < numbers[1]:
        return message
    trend = "falls" if numbers[0] > numbers[1] else "does not rise"
    hint = f"this range {trend}, since {_FORM}"
    return "; ".join([message, hint, *_suggest_ranges(name, str(given))])


def _read_numbers(text: str) -> list[Decimal]:
    """Return the three numbers of a range, as exact decimals, or none if it is no range."""
    parts = text.removesuffix(":log").split(":")
    try:
        numbers = [Decimal(repr(parse_number("part", part, _ANY_NUMBER))) for part in parts]
    except InputError:
        return []
    return numbers if len(numbers) == 3 else []


def _suggest_ranges(name: str, text: str) -> list[str]:
    """Return what to type for each way in which `text` makes sense with a step."""
    numbers = _read_numbers(text)
    if not numbers or text.endswith(":log"):
        return []
    start, second, third = numbers
    suggestions = []
    for step, stop in dict.fromkeys([(second, third), (third, second)]):
        steps = math.floor((stop - start) / step) if step else 0
        if 1 <= steps < _COUNT_BOUNDS[1]:
            low, high, size = (format_value(float(x)) for x in (start, start + steps * step, step))
            word = _quote(f"{name}={low}:{high}:{steps + 1}")
            suggestions.append(f"for steps of {size} from {low} to {high}, type --vary {word}")
    return suggestions


def _quote(word: str) -> str:
    """Return a word as any shell wants it. A state's name may have spaces and apostrophes."""
    return f'"{word}"' if re.search("[ ']", word) else word
