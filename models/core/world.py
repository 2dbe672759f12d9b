"""What every simulation offers to the page, the command line and Python alike."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.parameter_types import Values
from quadrat.models.core.pictures import Picture

Snapshot = Mapping[str, NDArray[Any]]


class Stroke(NamedTuple):
    """A dab of a round brush. Lengths are shares of the world's side, from its top left."""

    x: float
    y: float
    radius: float
    state: int  # 0 erases

    def covers(self, places: NDArray[np.float64]) -> NDArray[np.bool_]:
        offsets = (places - self[:2] + 0.5) % 1 - 0.5
        return np.asarray((offsets**2).sum(axis=-1) <= self.radius**2)


class World(ABC):
    """One run. It owns its random state, so neither slicing nor observing changes its course."""

    def __init__(self, values: Values) -> None:
        self.values = dict(values)
        self.time = 0.0
        self.halted = ""  # why the world cannot go on, such as a population at its limit

    @abstractmethod
    def advance_slice(self, until: float) -> None:
        """Move toward time `until`, but stop after a few milliseconds of work."""

    @abstractmethod
    def observe(self) -> tuple[float, ...]:
        """The model's observables now, in the order it declares them."""

    @abstractmethod
    def snapshot(self) -> Snapshot:
        """A copy of the state: `grid`, or `positions` and `species`."""

    @abstractmethod
    def edit(self, snapshot: Snapshot) -> None:
        """Replace the state with one of the form that `snapshot` returns."""

    @abstractmethod
    def paint(self, stroke: Stroke) -> None:
        """Fill a disc with one of the states of the model's first view."""

    @abstractmethod
    def picture(self, view: str) -> Picture:
        """The world as one of the model's views shows it."""

    @property
    @abstractmethod
    def frozen(self) -> bool:
        """Whether nothing can happen any more at the present rates."""

    @property
    def individuals(self) -> int:
        """How many particles it holds. A lattice, which cannot grow, says 0."""
        return 0

    @property
    def warning(self) -> str:
        """What someone watching should know about the present state."""
        return ""

    def update(self, values: Values) -> None:
        """Take on checked values that differ only in live parameters."""
        self.values = dict(values)

    def copy(self) -> Self:
        """An independent twin with the same future."""
        return copy.deepcopy(self)

    def advance(self, until: float) -> None:
        """Run to `until`, unless the world halts first."""
        while self.time < until and not self.halted:
            self.advance_slice(float(until))  # a whole number would compile each kernel again
