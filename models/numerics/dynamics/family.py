"""A system for each value of one parameter, and the coordinate along that parameter."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from quadrat.models.numerics.dynamics.system import System

RANGE_LENGTH = 10.0  # places run from 0 to this, and beyond it towards a singular end

_LEAST_FRACTION = 1e-10  # of the range: how near to a singular end the places go
_LEAST_RELATIVE_GAP = 1e-6  # any nearer, and a rate such as 1 − y is mostly rounding error
_STRUCTURE_SAMPLES = 41
_NARROWEST_PART = 1e-7  # of the range; a narrower part is one value at which a rate touches zero


@dataclass(frozen=True, eq=False)
class SystemFamily:
    """A system for each value of the parameter `name`, from `low` to `high`.

    An end is singular if a rate or an initial density vanishes there. Much can happen very close to
    such an end, so places go on past it, evenly in the logarithm of the distance that is left.
    """

    system_at: Callable[[float], System]
    low: float
    high: float
    log: bool = False  # whether places are even in the parameter's logarithm
    name: str = "the parameter"
    singular_low: bool = False
    singular_high: bool = False

    @cached_property
    def first_place(self) -> float:
        return -self._tail_length(self.low) if self.singular_low else 0.0

    @cached_property
    def last_place(self) -> float:
        return RANGE_LENGTH + (self._tail_length(self.high) if self.singular_high else 0.0)

    def _tail_length(self, end: float) -> float:
        width = abs(end) * math.log(self.high / self.low) if self.log else self.high - self.low
        nearest = max(_LEAST_FRACTION, _LEAST_RELATIVE_GAP * abs(end) / width)
        return max(-1 - math.log(RANGE_LENGTH * nearest), 0.0)

    def fraction_at(self, place: float) -> float:
        """Return how far along the range a place is, from 0 to 1."""
        if self.singular_low and place < 1:
            return math.exp(place - 1) / RANGE_LENGTH
        if self.singular_high and place > RANGE_LENGTH - 1:
            return 1 - math.exp(RANGE_LENGTH - 1 - place) / RANGE_LENGTH
        return min(max(place / RANGE_LENGTH, 0.0), 1.0)

    def parameter_at(self, place: float) -> float:
        """Return the parameter's value at a place."""
        fraction = self.fraction_at(place)
        if self.log:
            return float(self.low ** (1 - fraction) * self.high**fraction)
        return float(self.low * (1 - fraction) + self.high * fraction)

    def reported_at(self, place: float) -> float:
        """Like `parameter_at`, but the first and last places stand for the ends themselves."""
        if place <= self.first_place:
            return self.low
        return self.high if place >= self.last_place else self.parameter_at(place)

    def describe(self, place: float) -> str:
        return f"{self.name} = {self.reported_at(place):.4g}"


def split_by_structure(family: SystemFamily) -> list[SystemFamily]:
    """Return the parts of the range within which no rate or initial density turns on or off.

    Each part has its own faces and conserved totals.
    """

    def structure(place: float) -> Hashable:
        return family.system_at(family.parameter_at(place)).structure

    if structure(0.0) is None:
        return [family]
    margin = RANGE_LENGTH * _NARROWEST_PART
    places = np.linspace(margin, RANGE_LENGTH - margin, _STRUCTURE_SAMPLES).tolist()
    borders = [0.0]
    for before, after in pairwise(places):
        wanted = structure(after)
        while structure(before) != wanted:
            before = _find_next_structure(structure, before, after)
            borders.append(before)
    borders.append(RANGE_LENGTH)

    parts = []
    for first, last in pairwise(borders):
        if last - first > margin:
            inside = structure((first + last) / 2)
            part = replace(
                family,
                low=family.parameter_at(first),
                high=family.parameter_at(last),
                singular_low=first > 0 or structure(first) != inside,
                singular_high=last < RANGE_LENGTH or structure(last) != inside,
            )
            parts.append(part)
    return parts


def _find_next_structure(structure: Callable[[float], Hashable], low: float, high: float) -> float:
    """Return, by bisection, the first place after `low` that has another structure."""
    old = structure(low)
    while low < (middle := (low + high) / 2) < high:
        if structure(middle) == old:
            low = middle
        else:
            high = middle
    return high
