"""The logistic automaton's parameters and world."""

import numpy as np

from quadrat.models.base.parameter_types import Number, Selector, Values
from quadrat.models.base.parameters import Parameters
from quadrat.models.base.types import Grid
from quadrat.models.catalog.automaton.kernel import run_steps
from quadrat.models.core.lattice import central_disc, scatter, size_parameter
from quadrat.models.core.pictures import Picture, Raster
from quadrat.models.engines.synchronous.blocks import fill_counts, kernel_radius
from quadrat.models.engines.synchronous.world import (
    SynchronousWorld,
    check_block_fits,
    radius_parameter,
)


class AutomatonParameters(Parameters):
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
        self._last_step: tuple[tuple[int, int, bool], float] | None = None

    def _run(self, steps: int) -> None:
        values = self.values
        blocks = self.size, kernel_radius(values["radius"]), values["boundary"] == "torus"
        rates = values["r"] - 1, values["death"]
        arrays = self.layers, self.counts, self.alive
        self._last_step = (
            blocks,
            run_steps(*arrays, *blocks, *rates, self.lanes, self.stream, steps),
        )

    @property
    def frozen(self) -> bool:
        alive, values = self.alive[0], self.values
        return bool(
            alive == 0 or (values["death"] == 0 and (alive == self.area or values["r"] == 1))
        )

    def picture(self, view: str) -> Picture:
        if view != "change":
            return super().picture(view)
        change = np.zeros(self.layers.shape[1], dtype=np.uint8)
        if self._last_step and not self.frozen:
            blocks, unit_before = self._last_step
            counts = np.zeros_like(self.counts[0])
            unit = fill_counts(self.layers[0], self.alive[0], *blocks, counts)
            now, before = counts * np.float32(unit), self.counts[0] * np.float32(unit_before)
            change += (now > before) + (now < before) * np.uint8(2)
        return Raster(change[: self.area].reshape(self.size, self.size))
