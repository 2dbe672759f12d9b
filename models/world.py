"""What every simulation offers to the page, the command line and Python alike."""

import copy
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from quadrat.models.parameters import Values

Snapshot = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Picture:
    """A square image whose pixels index the colours of a view."""

    pixels: NDArray[np.uint8]


class World(ABC):
    """One run. It owns its random state, so neither slicing nor observing changes its course."""

    def __init__(self, values: Values) -> None:
        self.values = dict(values)
        self.time = 0.0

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
    def picture(self, view: str) -> Picture:
        """The world as one of the model's views shows it."""

    @property
    @abstractmethod
    def frozen(self) -> bool:
        """Whether nothing can happen any more at the present rates."""

    def update(self, values: Values) -> None:
        """Take on checked values that differ only in live parameters."""
        self.values = dict(values)

    def copy(self) -> Self:
        """An independent twin with the same future."""
        return copy.deepcopy(self)

    def advance(self, until: float) -> None:
        while self.time < until:
            self.advance_slice(until)

    def sample(self, times: Iterable[float], seconds: float) -> list[tuple[float, ...]]:
        """Observe at each of `times`, as far as `seconds` of work reach, or until it freezes."""
        deadline = time.perf_counter() + seconds
        rows: list[tuple[float, ...]] = []
        for moment in times:
            while self.time < moment:
                self.advance_slice(moment)
                if self.time < moment and time.perf_counter() > deadline:
                    return rows
            rows.append(self.observe())
            if self.frozen or time.perf_counter() > deadline:
                break
        return rows
