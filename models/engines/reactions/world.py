"""A lattice that runs on a table of reactions."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array, Grid
from quadrat.models.core.lattice import LatticeWorld, scatter
from quadrat.models.engines.reactions.census import SLACK, count_states
from quadrat.models.engines.reactions.engine import ContinuousEngine, Engine
from quadrat.models.engines.reactions.table import Table, compile_table


class ReactionWorld(LatticeWorld):
    """A square torus whose sites react. A model subclasses it and implements `rates`.

    It starts with states 1, 2, … scattered at `densities`, and the other sites in state 0.
    Its observables are the densities of all the states, from state 0 up.

    Attributes:
        engine_type: Decides how time is counted. A subclass may set `GenerationEngine`.
        cells: The grid, row after row, followed by SLACK zeros.
        engine: The present engine. Each edit or change of values starts a new one.
    """

    engine_type: type[Engine] = ContinuousEngine

    def __init__(
        self, values: Values, entropy: np.random.SeedSequence, densities: Sequence[float]
    ) -> None:
        super().__init__(values)
        self.states = len(densities) + 1
        self._entropy = entropy
        self.cells = np.zeros(self.size**2 + SLACK, dtype=np.uint8)
        self.write_grid(scatter(self.size, densities, entropy))

    @abstractmethod
    def rates(self) -> Array:
        """Return the rates at the present values, in the form that `rate_table` gives."""

    def _compile(self, rates: Array) -> Table:
        """Return the table for the kernels. A subclass overrides this to choose the ceiling."""
        return compile_table(rates)

    def _renew_engine(self) -> None:
        """Start a new engine, with new random streams, from the present cells and values."""
        rates = self.rates()
        self._pair_reacts = rates.any(axis=(2, 3))  # by the two states before
        self._counts: NDArray[np.int64] | None = None
        (entropy,) = self._entropy.spawn(1)
        self.engine = self.engine_type(
            self.cells, self.size, self._compile(rates), self.time, entropy
        )

    def update(self, values: Values) -> None:
        super().update(values)
        self._renew_engine()

    def read_grid(self) -> Grid:
        return self.cells[:-SLACK].reshape(self.size, self.size).copy()

    def write_grid(self, grid: Grid) -> None:
        self.cells[:-SLACK] = grid.ravel()
        self._renew_engine()

    def advance_slice(self, until: float) -> None:
        if self.frozen:
            self.time = until
            return
        self.engine.advance_slice(until)
        self.time = self.engine.time
        self._counts = None

    def counts(self) -> NDArray[np.int64]:
        """Return the number of sites in each state. It is counted at most once for each slice."""
        if self._counts is None:
            self._counts = count_states(self.cells, self.states)
        return self._counts

    def observe(self) -> tuple[float, ...]:
        return tuple((self.counts() / self.size**2).tolist())

    @property
    def frozen(self) -> bool:
        present = self.counts() > 0
        some_present_pair_reacts = present @ self._pair_reacts @ present
        return self.engine.stalled or not some_present_pair_reacts
