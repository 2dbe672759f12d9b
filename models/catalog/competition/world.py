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

_SUBSCRIPTS = {1: "₁", 2: "₂"}
_ROUNDING_TOLERANCE = 1e-12  # for densities that are meant to add up to exactly 1


def _growth_rate_parameter(own: int) -> Number:
    return Number(
        0.5,
        label=f"Growth rate r{_SUBSCRIPTS[own]}",
        doc=f"Species {own} fills an empty cell with probability r{own} times its local density.",
        bounds=(0, 20),
        softbounds=(0.05, 3),
    )


def _harm_parameter(own: int, other: int) -> Number:
    return Number(
        0.6,
        label=f"Harm to {own} by {other}, α{_SUBSCRIPTS[own]}{_SUBSCRIPTS[other]}",
        doc=f"How much species {other} harms species {own}, against its own kind's crowding.",
        bounds=(0, 20),
        softbounds=(0, 2),
    )


def _initial_density_parameter(own: int) -> Number:
    return Number(
        0.1,
        label=f"Initial density {own}",
        doc=f"The fraction of cells that species {own} holds at the start.",
        bounds=(0, 1),
        live=False,
        main=False,
    )


class CompetitionParameters(Parameters):
    """The parameters of competition. Users know the species as 1 and 2."""

    alpha12 = _harm_parameter(own=1, other=2)
    alpha21 = _harm_parameter(own=2, other=1)
    r1 = _growth_rate_parameter(1)
    r2 = _growth_rate_parameter(2)
    radius = radius_parameter()
    scheme = Selector(
        objects=("two-layer", "three-state"),
        label="Scheme",
        doc="Each species has a grid of its own, or both share one.",
        live=False,
    )
    size = size_parameter(128)
    initial_density1 = _initial_density_parameter(1)
    initial_density2 = _initial_density_parameter(2)

    @classmethod
    def check(cls, values: Values) -> None:
        check_block_fits(values)
        total = values["initial_density1"] + values["initial_density2"]
        if values["scheme"] == "three-state" and total > 1 + _ROUNDING_TOLERANCE:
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
        self._shared_grid = values["scheme"] == "three-state"
        density1 = values["initial_density1"]
        density2 = values["initial_density2"]
        if self._shared_grid:
            self.states = 3
            self.write_grid(scatter(self.size, [density1, density2], entropy))
        else:
            entropy1, entropy2 = entropy.spawn(2)
            layer1 = scatter(self.size, [density1], entropy1)
            layer2 = scatter(self.size, [density2], entropy2)
            self.write_grid(layer1 | (layer2 << np.uint8(1)))

    def _run_steps(self, steps: int) -> None:
        growth_rates = np.array([self.values["r1"], self.values["r2"]])
        alphas = np.array([self.values["alpha12"], self.values["alpha21"]])
        run_steps(
            self.layers,
            self.counts,
            self.alive,
            self.size,
            kernel_radius(self.values["radius"]),
            self._shared_grid,
            growth_rates,
            alphas,
            self.lanes,
            self.stream,
            steps,
        )

    @property
    def frozen(self) -> bool:
        fewer, more = sorted(self.alive.tolist())
        if more == 0:
            return True
        # A species that is alone and fills its own layer cannot die. On a shared grid it can.
        return bool(fewer == 0 and more == self.area and not self._shared_grid)
