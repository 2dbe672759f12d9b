"""Declare a rule set's parameters, and choose their sliders."""

from itertools import takewhile

import numpy as np

from quadrat.models.base.charts import round_up
from quadrat.models.base.errors import InputError
from quadrat.models.base.numbers import Bounds
from quadrat.models.base.parameter_types import ModelParameter, Number, Values
from quadrat.models.base.parameters import Parameters
from quadrat.models.catalog.rule_sets.reader import LARGEST_VALUE
from quadrat.models.catalog.rule_sets.rule_set import RuleSet
from quadrat.models.core.lattice import size_parameter

_DEFAULT_SIZE = 128
_SIZE_BOUNDS = (2, 4096)
_MOST_MAIN_SLIDERS = 5
_FEWEST_MAIN_SLIDERS = 3  # the size joins the main sliders if there would be fewer
_LOGARITHMIC_RATIO = 100  # of a range's ends

# A slider for which the file gives no range.
_HEADROOM = 2.5  # it reaches at least this many times the parameter's value
_LEAST_REACH = 1e-9
_TRIAL_VALUES = 21  # along it, at which the rates are checked


def make_parameters_class(rules: RuleSet) -> type[Parameters]:
    """Return the `Parameters` subclass that declares the file's parameters, and `size`."""
    by_name: dict[str, ModelParameter] = {
        name: _declare_number(rules, name, main=index < _MOST_MAIN_SLIDERS)
        for index, name in enumerate(rules.parameters)
    }
    size_is_main = len(by_name) < _FEWEST_MAIN_SLIDERS
    by_name["size"] = size_parameter(_DEFAULT_SIZE, bounds=_SIZE_BOUNDS, main=size_is_main)

    class RuleParameters(Parameters):
        @classmethod
        def declared(cls) -> dict[str, ModelParameter]:
            return by_name

        @classmethod
        def check(cls, values: Values) -> None:
            rules.check(values)

    # A user's name, such as "name" or "check", must not hide one of the class's own.
    attributes = {
        name: parameter
        for name, parameter in by_name.items()
        if not name.startswith("_") and not hasattr(RuleParameters, name)
    }
    return type("RuleParameters", (RuleParameters,), attributes)


def is_logarithmic(low: float, high: float) -> bool:
    """Return whether a slider or an axis over this range has a logarithmic scale."""
    return low > 0 and high >= _LOGARITHMIC_RATIO * low


def _declare_number(rules: RuleSet, name: str, *, main: bool) -> Number:
    value = rules.parameters[name]
    low, high = rules.ranges[name] if name in rules.ranges else _default_range(rules, name)
    may_be_negative = min(low, value) < 0
    lines = ", ".join(str(rule.line) for rule in rules.rules if name in rule.rate.tokens)
    return Number(
        value,
        label=name,
        doc=f"Enters the rate on line {lines}." if lines else "Enters no rate.",
        bounds=(-LARGEST_VALUE if may_be_negative else 0, LARGEST_VALUE),
        softbounds=(low, high),
        log=is_logarithmic(low, high),
        main=main,
    )


def _default_range(rules: RuleSet, name: str) -> Bounds:
    """Return a range from 0 to about three times the value, less any part with an invalid rate.

    For a negative value, the range is symmetric about 0.
    """

    def has_valid_rates(trial: float) -> bool:
        try:
            rules.check({**rules.parameters, name: trial})
        except InputError:
            return False
        return True

    value = rules.parameters[name]
    wanted_reach = max(_HEADROOM * abs(value), _LEAST_REACH)
    reach = 1.0 if value == 0 else min(round_up(wanted_reach), LARGEST_VALUE)
    whole_range = (-reach if value < 0 else 0.0, reach)

    # Go outward from the value on each side, as far as the rates stay valid.
    trials = [float(f"{trial:.6g}") for trial in np.linspace(*whole_range, _TRIAL_VALUES)]
    below = [trial for trial in reversed(trials) if trial < value]
    above = [trial for trial in trials if trial > value]
    low = min(takewhile(has_valid_rates, below), default=value)
    high = max(takewhile(has_valid_rates, above), default=value)
    wide_enough = high - low > reach / 100
    return (low, high) if wide_enough else whole_range
