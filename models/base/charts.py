"""Charts as plain data, so that a model can describe one without importing a plotting library."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Numbers = Sequence[float] | NDArray[np.float64]

Style = Literal[
    "solid",
    "dashed",
    "dotted",
    "band",
    "dots",
    "circle",
    "diamond",
    "ring",
    "cross",
    "tiles",
    "text",
]
LINES = ("solid", "dashed", "dotted")


@dataclass(frozen=True, eq=False)
class Mark:
    """A line, an outlined area, a set of points or some text. NaN breaks a line."""

    style: Style
    x: Numbers
    y: Numbers
    colour: str
    label: str = ""  # for the legend
    weight: float = 1.0  # times the usual width or size
    notes: Sequence[str] = ()  # one for each point: the text itself, or what hovering shows


@dataclass(frozen=True)
class Axis:
    label: str  # an axis without one is not drawn
    low: float
    high: float
    log: bool = False
    ticks: Sequence[tuple[float, str]] = ()  # in place of the usual ones


@dataclass(frozen=True, eq=False)
class Chart:
    x: Axis
    y: Axis
    marks: Sequence[Mark] = ()


def vertical_lines(
    x: Numbers, low: Numbers, high: Numbers, colour: str, weight: float = 1.0
) -> Mark:
    """Vertical strokes, such as error bars, as one broken line."""
    heights = np.column_stack([low, high, np.full(len(x), np.nan)]).ravel()
    return Mark("solid", np.repeat(np.asarray(x, dtype=float), 3), heights, colour, weight=weight)


def band(x: Numbers, low: Numbers, high: Numbers, colour: str, label: str = "") -> Mark:
    """The area between two curves."""
    return Mark("band", np.r_[x, x[::-1]], np.r_[low, high[::-1]], colour, label)


def round_up(value: float) -> float:
    """A round number above `value`, from a short list so that an axis seldom jumps."""
    if not value > 0:
        return 1.0
    scale = 10.0 ** np.floor(np.log10(value))
    return float(scale * next(m for m in (1, 1.5, 2, 3, 4, 6, 8, 10) if m * scale >= value * 0.999))


def axis_from_zero(label: str, levels: Iterable[Numbers]) -> Axis:
    """An axis from zero that holds the levels, with a margin so that both ends show."""
    top = round_up(max((np.fmax.reduce(each, initial=0.0) for each in levels), default=0.0))
    return Axis(label, -0.03 * top, 1.05 * top)
