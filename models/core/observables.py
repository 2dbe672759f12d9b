"""What is measured on a world, and what is kept of those measurements after a run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array

Columns = Mapping[str, NDArray[np.float64]]  # observables by name, over time


@dataclass(frozen=True)
class Observable:
    name: str
    label: str
    colour: str
    quantity: str = "Density"  # observables of one quantity share an axis
    species: bool = True  # whether reaching zero is an extinction

    @property
    def title(self) -> str:
        """For an axis."""
        return self.label if self.label == self.quantity else f"{self.quantity} of {self.label}"


@dataclass(frozen=True, eq=False)
class Outcome:
    means: Array  # of each observable, over the rows from half time on
    tail: Array  # the last of those rows
    extinction_time: float  # from which some species stayed absent; NaN if none did

    @property
    def extinct(self) -> bool:
        return not math.isnan(self.extinction_time)


def species_columns(observables: Sequence[Observable]) -> list[int]:
    return [index for index, each in enumerate(observables) if each.species]
