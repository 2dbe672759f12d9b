"""How a model describes a phase map."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quadrat.models.base.charts import Mark
from quadrat.models.base.parameter_types import Values
from quadrat.models.core.observables import Observable, Outcome

Key = tuple[tuple[str, str], ...]  # each phase's label and colour


@dataclass(frozen=True)
class Verdict:
    phase: int  # in the map's key
    note: str  # the estimate and its uncertainty, in words
    level: float = math.nan  # the estimate, and its 95% interval, for a map that is a curve
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Criterion:
    """How the runs at one point of a map are turned into a verdict."""

    description: str  # shown under the map, and stored with it in assets/maps
    judge: Callable[[Sequence[Observable], Values, Sequence[Outcome]], Verdict]


@dataclass(frozen=True)
class PhaseMap:
    """With two axes it is drawn as tiles, and with one as a curve of `level`."""

    title: str
    axes: Mapping[str, Sequence[Any]]
    given: Values
    until: float
    every: float
    replicates: int
    criterion: Criterion
    key: Key = ()
    level: str = ""  # the label of a curve's vertical axis
    starts: Sequence[Values] = field(default=({},))  # replicates take these in turn
    scans: tuple[str, ...] = ()  # the axes along which theory's bifurcations are sought
    overlay: Callable[["PhaseMap"], list[Mark]] | None = None  # in the grid's indices
    until_alone: bool = False  # whether a run ends early when one species is left
    beside: str = ""  # another model, to draw under this one's curve at the same setting


def rounded_range(low: float, high: float, count: int, log: bool = False) -> list[float]:
    return [
        float(f"{each:.3g}") for each in (np.geomspace if log else np.linspace)(low, high, count)
    ]


def index_on_axis(axis: Sequence[Any], value: Any) -> float | None:
    """Where a value falls among an axis's values, as an index; None if off the axis."""
    if value in axis:
        return float(axis.index(value))
    numbers = [(each, index) for index, each in enumerate(axis) if not isinstance(each, str)]
    if isinstance(value, str) or not numbers or not min(numbers)[0] <= value <= max(numbers)[0]:
        return None
    return float(np.interp(value, *zip(*sorted(numbers), strict=True)))
