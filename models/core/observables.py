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
    """One number that a world reports each time it is observed.

    Attributes:
        name: Its column in tables, and its key in a theory's readout.
        label: Its name in legends and sentences.
        colour: The colour of its curves.
        quantity: What it measures. Observables of one quantity share an axis.
        species: Whether it measures a species, so that reaching zero is an extinction.
    """

    name: str
    label: str
    colour: str
    quantity: str = "Density"
    species: bool = True

    @property
    def title(self) -> str:
        """The label of an axis that shows it alone, such as "Density of A"."""
        return self.label if self.label == self.quantity else f"{self.quantity} of {self.label}"


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a sweep or a phase map keeps of one run.

    Attributes:
        means: Each observable's mean over the second half of the run.
        tail: The latest observations of that half, of shape (times, observables).
        extinction_time: The time from which some species stayed absent, or NaN if none did.
        still_start: Why nothing could happen from its start, or "" if something could.
    """

    means: Array
    tail: Array
    extinction_time: float
    still_start: str = ""

    @property
    def extinct(self) -> bool:
        """Whether the run lost at least one species."""
        return not math.isnan(self.extinction_time)


def species_columns(observables: Sequence[Observable]) -> list[int]:
    """Return the indices of the observables that measure a species."""
    return [column for column, observable in enumerate(observables) if observable.species]
