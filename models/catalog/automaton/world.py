"""The logistic automaton's parameters and world."""

from typing import NamedTuple

import numpy as np

from quadrat.models.base.parameter_types import Number, Selector, Values
from quadrat.models.base.parameters import Parameters
from quadrat.models.base.types import Grid
from quadrat.models.catalog.automaton.kernel import run_steps
from quadrat.models.core.lattice import central_disc, scatter, size_parameter
from quadrat.models.core.pictures import Picture, Pixels, Raster
from quadrat.models.engines.synchronous.blocks import fill_counts, kernel_radius
from quadrat.models.engines.synchronous.world import (
    SynchronousWorld,
    check_block_fits,
    radius_parameter,
)

# Pixel values in the view "change", where 0 is no change.
_GROWTH = np.uint8(1)
_DECLINE = np.uint8(2)


class AutomatonParameters(Parameters):
    """The automaton's parameters. Those of the rule apply mid-run."""

    r = Number(
        1.5,
        label="Growth rate r",
        doc="An empty cell is born with probability (r − 1)·x, where x is its block's live fraction.",
        bounds=(1, 50),
        softbounds=(1, 10),
        log=True,
    )
    death = Number(
        1.0,
        label="Death factor",
        doc="A live cell dies with probability death·x. At 0, cells are immortal.",
        bounds=(0, 1),
    )
    radius = radius_parameter()
    size = size_parameter(128)
    initial_density = Number(
        0.1,
        label="Initial density",
        doc="The fraction of cells alive at the start.",
        bounds=(0, 1),
        live=False,
    )
    boundary = Selector(
        objects=("torus", "island"),
        label="Boundary",
        doc="Edges wrap around, or are surrounded by cells that stay empty.",
        main=False,
    )
    start = Selector(
        objects=("random", "clustered"),
        label="Start",
        doc="The first cells are scattered, or form one disc in the centre.",
        live=False,
        main=False,
    )

    @classmethod
    def check(cls, values: Values) -> None:
        check_block_fits(values)


class _LastStep(NamedTuple):
    """How the latest step counted its blocks. The parameters may have changed since."""

    radius: int
    torus: bool
    fraction_per_count: float


class AutomatonWorld(SynchronousWorld):
    """All cells update at once, each from the live fraction x of the block around it.

    An empty cell is born with probability min(1, (r − 1)·x), and a live one dies with
    probability death·x (Andrews 2002, sections 3 and 4).
    """

    def __init__(self, values: Values, entropy: np.random.SeedSequence) -> None:
        super().__init__(values, entropy, species=1)
        if values["start"] == "clustered":
            self.write_grid(central_disc(self.size, values["initial_density"]))
        else:
            self.write_grid(scatter(self.size, [values["initial_density"]], entropy))

    def write_grid(self, grid: Grid) -> None:
        super().write_grid(grid)
        self._last_step: _LastStep | None = None

    def _run_steps(self, steps: int) -> None:
        radius = kernel_radius(self.values["radius"])
        torus = self.values["boundary"] == "torus"
        birth = self.values["r"] - 1
        fraction_per_count = run_steps(
            self.layers,
            self.counts,
            self.alive,
            self.size,
            radius,
            torus,
            birth,
            self.values["death"],
            self.lanes,
            self.stream,
            steps,
        )
        self._last_step = _LastStep(radius, torus, fraction_per_count)

    @property
    def frozen(self) -> bool:
        alive = int(self.alive[0])
        if alive == 0:
            return True
        no_deaths = self.values["death"] == 0
        no_births = alive == self.area or self.values["r"] == 1
        return bool(no_deaths and no_births)

    def picture(self, view: str) -> Picture:
        if view == "change":
            return Raster(self._compare_blocks())
        return super().picture(view)

    def _compare_blocks(self) -> Pixels:
        """Return whether the live fraction of each cell's block rose or fell in the latest step."""
        last = self._last_step
        if last is None or self.frozen:
            return np.zeros((self.size, self.size), dtype=np.uint8)
        counts = np.zeros_like(self.counts[0])
        fraction_per_count = fill_counts(
            self.layers[0], self.alive[0], self.size, last.radius, last.torus, counts
        )
        now = counts * np.float32(fraction_per_count)
        before = self.counts[0] * np.float32(last.fraction_per_count)
        pixels: Pixels = (now > before) * _GROWTH + (now < before) * _DECLINE
        return pixels[: self.area].reshape(self.size, self.size)
