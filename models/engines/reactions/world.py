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
    """It starts with states 1, 2, … scattered at `densities`."""

    engine_type: type[Engine] = ContinuousEngine

    def __init__(
        self, values: Values, entropy: np.random.SeedSequence, densities: Sequence[float]
    ) -> None:
        super().__init__(values)
        self.states, self._entropy = len(densities) + 1, entropy
        self.cells = np.zeros(self.size**2 + SLACK, dtype=np.uint8)
        self.write_grid(scatter(self.size, densities, entropy))

    @abstractmethod
    def rates(self) -> Array:
        """The table of `rate_table`, at the present values."""

    def _compile(self, rates: Array) -> Table:
        return compile_table(rates)

    def _renew_engine(self) -> None:
        rates = self.rates()
        self._reacts = rates.any(axis=(2, 3))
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
        else:
            self.engine.advance_slice(until)
            self.time, self._counts = self.engine.time, None

    def counts(self) -> NDArray[np.int64]:
        if self._counts is None:
            self._counts = count_states(self.cells, self.states)
        return self._counts

    def observe(self) -> tuple[float, ...]:
        return tuple((self.counts() / self.size**2).tolist())

    @property
    def frozen(self) -> bool:
        present = self.counts() > 0
        return self.engine.stalled or not present @ self._reacts @ present
