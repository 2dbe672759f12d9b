"""A map's grid of parameter values, and the chart axes that label it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from quadrat.models.base.charts import Axis
from quadrat.models.core.model import Model

Axes = Mapping[str, Sequence[Any]]  # the values of each varied parameter: numbers or words
Ticks = list[tuple[float, str]]  # each tick's position, as an index into the values, and its label

_MOST_TICKS = 7
_MOST_SHORT_TICKS = 11
_LONGEST_SHORT_LABEL = 3  # characters
_FEWEST_VALUES_FOR_ROUND_TICKS = 8
_ROUNDING_ERROR = 1e-9


def grid_shape(axes: Axes) -> list[int]:
    return [len(axis) for axis in axes.values()]


def point_at(axes: Axes, index: int) -> dict[str, Any]:
    """Return the varied parameters' values at a point, counted in row-major order."""
    indices = np.unravel_index(index, grid_shape(axes))
    return {name: axis[int(at)] for (name, axis), at in zip(axes.items(), indices, strict=True)}


def has_words(axis: Sequence[Any]) -> bool:
    return any(isinstance(value, str) for value in axis)


def grid_axis(model: Model, name: str, axis: Sequence[Any]) -> Axis:
    """Return a chart axis on which a parameter's values stand at 0, 1, 2 and so on."""
    ticks = _ticks_at_round_numbers(axis) if _rises_in_many_even_steps(axis) else []
    if not ticks:
        ticks = _ticks_at_own_values(axis)
    label = model.parameters.find(name).label
    return Axis(label, low=-0.5, high=len(axis) - 0.5, ticks=ticks)


def _rises_in_many_even_steps(axis: Sequence[Any]) -> bool:
    if len(axis) < _FEWEST_VALUES_FOR_ROUND_TICKS:
        return False
    if not all(isinstance(value, float) for value in axis) or axis[-1] <= axis[0]:
        return False
    spacing = (axis[-1] - axis[0]) / (len(axis) - 1)
    evenly_spaced = np.linspace(axis[0], axis[-1], len(axis))
    # The tolerance allows for values that were rounded.
    return np.allclose(axis, evenly_spaced, rtol=0, atol=spacing / 10)


def _ticks_at_round_numbers(axis: Sequence[float]) -> Ticks:
    """Return ticks at the multiples of 1, 2 or 5 times a power of ten, along an even axis."""
    low, high = axis[0], axis[-1]
    span = high - low
    spacing = span / (len(axis) - 1)
    decade = 10 ** math.floor(math.log10(span / _MOST_TICKS))
    step = next(digit * decade for digit in (1, 2, 5, 10) if _MOST_TICKS * digit * decade >= span)
    first_multiple = math.ceil(low / step - _ROUNDING_ERROR)
    last_multiple = math.floor(high / step + _ROUNDING_ERROR)
    values = [multiple * step for multiple in range(first_multiple, last_multiple + 1)]
    return [((value - low) / spacing, f"{value:.6g}") for value in values]


def _ticks_at_own_values(axis: Sequence[Any]) -> Ticks:
    """Return ticks at as many of the axis's values as fit, always with the last."""
    labels = [_format_tick(value) for value in axis]
    # The last label has room to run on past the end.
    longest = max(map(len, labels[:-1]), default=0)
    most_ticks = _MOST_SHORT_TICKS if longest <= _LONGEST_SHORT_LABEL else _MOST_TICKS
    stride = math.ceil(len(axis) / most_ticks)
    first = (len(axis) - 1) % stride
    return [(float(index), labels[index]) for index in range(first, len(axis), stride)]


def _format_tick(value: float | str) -> str:
    if isinstance(value, str):
        return value
    if 0 < abs(value) < 0.01:
        return f"{value:.1e}".replace("e-0", "e−")
    return f"{value:.3g}"
