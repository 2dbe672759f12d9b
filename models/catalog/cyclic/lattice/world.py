"""Cyclic competition on a lattice: its parameters and world."""

import numpy as np

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.cyclic.lattice.neighbours import neighbour_fractions
from quadrat.models.catalog.cyclic.parameters import CyclicParameters, initial_densities, total_odds
from quadrat.models.catalog.cyclic.theory import cyclic_rates
from quadrat.models.core.lattice import size_parameter
from quadrat.models.engines.reactions.engine import GenerationEngine
from quadrat.models.engines.reactions.table import Table, compile_table
from quadrat.models.engines.reactions.world import ReactionWorld


class CyclicLatticeParameters(CyclicParameters):
    """The odds of the events, and the lattice's side in cells."""

    size = size_parameter(100, bounds=(2, 4096))


class CyclicLatticeWorld(ReactionWorld):
    """An occupied cell and one of its four neighbours reproduce, compete or swap, at odds μ : σ : ε.

    A generation is size² such picks (Daly et al. 2019, section 2.1).
    """

    engine_type = GenerationEngine

    def __init__(self, values: Values, entropy: np.random.SeedSequence) -> None:
        super().__init__(values, entropy, initial_densities(values))

    def rates(self) -> Array:
        return cyclic_rates(self.values)

    def _compile(self, rates: Array) -> Table:
        # A pick that comes to nothing still counts toward the generation.
        return compile_table(rates, ceiling=total_odds(self.values))

    def observe(self) -> tuple[float, ...]:
        empty, *species = super().observe()
        patchiness, encounter = neighbour_fractions(self.cells, self.size)
        return *species, empty, patchiness, encounter
