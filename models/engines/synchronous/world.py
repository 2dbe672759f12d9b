"""What the worlds of synchronous automata share."""

from abc import abstractmethod

import numpy as np

from quadrat.models.base.errors import InputError
from quadrat.models.base.parameter_types import Selector, Values
from quadrat.models.base.types import Grid
from quadrat.models.core.lattice import LatticeWorld
from quadrat.models.core.world import Snapshot
from quadrat.models.engines.synchronous.blocks import MAXIMUM_RADIUS, SLACK
from quadrat.models.numerics.randomness import new_lanes, new_stream

_CELLS_IN_A_SLICE = 4_000_000


def radius_parameter() -> Selector:
    return Selector(
        objects=(*range(1, MAXIMUM_RADIUS + 1), "global"),
        label="Neighbourhood radius",
        doc="A cell sees the square block this many cells out, itself included, or the whole grid.",
    )


def check_block_fits(values: Values) -> None:
    radius, size = values["radius"], values["size"]
    if radius != "global" and size <= 2 * radius:
        raise InputError(
            f"radius={radius} makes a block wider than size={size}; "
            f"use a size of {2 * radius + 1} or more, or a smaller radius",
            ["size", "radius"],
        )


class SynchronousWorld(LatticeWorld):
    """One 0/1 layer of cells for each species, in the flat form that the kernels take."""

    def __init__(self, values: Values, entropy: np.random.SeedSequence, species: int) -> None:
        super().__init__(values)
        self.area = self.size**2
        self.states = 2**species
        self.layers = np.zeros((species, self.area + SLACK), dtype=np.uint8)
        self.counts = np.zeros(self.layers.shape, dtype=np.uint16)
        self.alive = np.zeros(species, dtype=np.int64)
        self._entropy = entropy
        self._renew_streams()

    def _renew_streams(self) -> None:
        for_lanes, for_stream = self._entropy.spawn(2)
        self.lanes, self.stream = new_lanes(for_lanes), new_stream(for_stream)

    def _before_change(self) -> None:
        # How many numbers a frozen world has drawn depends on how it was sliced.
        if self.frozen:
            self._renew_streams()

    def update(self, values: Values) -> None:
        self._before_change()
        super().update(values)

    def edit(self, snapshot: Snapshot) -> None:
        self._before_change()
        super().edit(snapshot)

    @abstractmethod
    def _run(self, steps: int) -> None: ...

    def advance_slice(self, until: float) -> None:
        steps = round(until - self.time)
        if not self.frozen:
            steps = min(steps, 1 + _CELLS_IN_A_SLICE // self.area)
            self._run(steps)
        self.time += steps

    def observe(self) -> tuple[float, ...]:
        return tuple(alive / self.area for alive in self.alive.tolist())

    def read_grid(self) -> Grid:
        grid = self.layers[0, : self.area].copy()
        for species in range(1, len(self.layers)):
            grid |= self.layers[species, : self.area] << species
        return grid.reshape(self.size, self.size)

    def write_grid(self, grid: Grid) -> None:
        for species, layer in enumerate(self.layers):
            layer[: self.area] = (grid.ravel() >> species) & 1
            self.alive[species] = np.count_nonzero(layer)
