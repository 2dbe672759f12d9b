"""Two competing species: parameters and world."""

import numpy as np

from quadrat.models.base.errors import InputError
from quadrat.models.base.parameter_types import Number, Selector, Values
from quadrat.models.base.parameters import Parameters
from quadrat.models.catalog.competition.kernel import run_steps
from quadrat.models.core.lattice import scatter, size_parameter
from quadrat.models.engines.synchronous.blocks import kernel_radius
from quadrat.models.engines.synchronous.world import (
    SynchronousWorld,
    check_block_fits,
    radius_parameter,
)


def _rate(own: int) -> Number:
    doc = f"Species {own} fills an empty cell with probability r{own} times its local density."
    return Number(
        0.5, label=f"Growth rate r{'₁₂'[own - 1]}", doc=doc, bounds=(0, 20), softbounds=(0.05, 3)
    )


def _harm(own: int, other: int) -> Number:
    doc = f"How much species {other} harms species {own}, against its own kind's crowding."
    return Number(
        0.6,
        label=f"Harm to {own} by {other}, α{'₁₂'[own - 1]}{'₁₂'[other - 1]}",
        doc=doc,
        bounds=(0, 20),
        softbounds=(0, 2),
    )


def _start(own: int) -> Number:
    doc = f"The fraction of cells that species {own} holds at the start."
    return Number(
        0.1, label=f"Initial density {own}", doc=doc, bounds=(0, 1), live=False, main=False
    )


class CompetitionParameters(Parameters):
    alpha12 = _harm(1, 2)
    alpha21 = _harm(2, 1)
    r1 = _rate(1)
    r2 = _rate(2)
    radius = radius_parameter()
    scheme = Selector(
        objects=("two-layer", "three-state"),
        label="Scheme",
        doc="Each species has a grid of its own, or both share one.",
        live=False,
    )
    size = size_parameter(128)
    initial_density1 = _start(1)
    initial_density2 = _start(2)

    @classmethod
    def check(cls, values: Values) -> None:
        check_block_fits(values)
        total = values["initial_density1"] + values["initial_density2"]
        if values["scheme"] == "three-state" and total > 1 + 1e-12:
            raise InputError(
                f"initial_density1 and initial_density2 add up to {total:g}; "
                "in the three-state scheme they share one grid, and may add up to 1 at most",
                ["initial_density2", "initial_density1"],
            )


class CompetitionWorld(SynchronousWorld):
    """Species i fills an empty cell with probability rᵢ·xᵢ (Andrews 2002, section 6).

    In two layers it dies with probability rᵢ·αᵢⱼ·xⱼ. On one grid it dies with probability
    rᵢ·(xᵢ + αᵢⱼ·xⱼ), and a cell claimed by both goes to either. A grid's state is 1 or 2 for
    the species, and 3 for both.
    """

    def __init__(self, values: Values, entropy: np.random.SeedSequence) -> None:
        super().__init__(values, entropy, species=2)
        self._shared = values["scheme"] == "three-state"
        first, second = values["initial_density1"], values["initial_density2"]
        if self._shared:
            self.states = 3
            self.write_grid(scatter(self.size, [first, second], entropy))
        else:
            one, two = entropy.spawn(2)
            self.write_grid(
                scatter(self.size, [first], one) | scatter(self.size, [second], two) * 2
            )

    def _run(self, steps: int) -> None:
        values = self.values
        rates = np.array([values["r1"], values["r2"]])
        alphas = np.array([values["alpha12"], values["alpha21"]])
        lattice = self.layers, self.counts, self.alive, self.size, kernel_radius(values["radius"])
        run_steps(*lattice, self._shared, rates, alphas, self.lanes, self.stream, steps)

    @property
    def frozen(self) -> bool:
        fewer, more = sorted(self.alive.tolist())
        return bool(more == 0 or (fewer == 0 and more == self.area and not self._shared))
