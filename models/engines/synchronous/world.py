"""What the worlds of synchronous automata share: the radius parameter and a base class."""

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
    """Return the parameter that a synchronous model declares under the name `radius`."""
    return Selector(
        objects=(*range(1, MAXIMUM_RADIUS + 1), "global"),
        label="Neighbourhood radius",
        doc="A cell sees the square block this many cells out, itself included, or the whole grid.",
    )


def check_block_fits(values: Values) -> None:
    """Raise an InputError if a block would be wider than the grid."""
    radius = values["radius"]
    size = values["size"]
    if radius != "global" and size <= 2 * radius:
        raise InputError(
            f"radius={radius} makes a block wider than size={size}; "
            f"use a size of {2 * radius + 1} or more, or a smaller radius",
            ["size", "radius"],
        )


class SynchronousWorld(LatticeWorld):
    """A lattice with one layer of 0/1 cells for each species, which advances in whole steps.

    A subclass writes the first grid, and implements `_run_steps` and `frozen`. In a grid, bit i of
    a cell's state says whether species i is there. The observables are the species' densities.

    Attributes:
        area: The number of cells in a layer.
        layers: The cells of each species, row after row, of shape (species, area + SLACK).
        counts: Space for the block counts of each layer, of the same shape.
        alive: The number of live cells in each layer, which a step must keep up to date.
        lanes: The random state for vector code.
        stream: The random state for single draws.
    """

    def __init__(self, values: Values, entropy: np.random.SeedSequence, species: int) -> None:
        super().__init__(values)
        self.area = self.size**2
        self.states = 2**species
        self.layers = np.zeros((species, self.area + SLACK), dtype=np.uint8)
        self.counts = np.zeros(self.layers.shape, dtype=np.uint16)
        self.alive = np.zeros(species, dtype=np.int64)
        self._entropy = entropy
        self._renew_streams()

    @abstractmethod
    def _run_steps(self, steps: int) -> None:
        """Advance `layers` and `alive` by this many steps. The caller advances `time`."""

    def _renew_streams(self) -> None:
        lanes_entropy, stream_entropy = self._entropy.spawn(2)
        self.lanes = new_lanes(lanes_entropy)
        self.stream = new_stream(stream_entropy)

    def _renew_streams_if_frozen(self) -> None:
        """Prepare for a change that may bring a frozen world back to life.

        How many numbers a frozen world has drawn depends on how it was sliced, and its future
        must not.
        """
        if self.frozen:
            self._renew_streams()

    def update(self, values: Values) -> None:
        self._renew_streams_if_frozen()
        super().update(values)

    def edit(self, snapshot: Snapshot) -> None:
        self._renew_streams_if_frozen()
        super().edit(snapshot)

    def advance_slice(self, until: float) -> None:
        steps = round(until - self.time)
        if not self.frozen:
            steps = min(steps, 1 + _CELLS_IN_A_SLICE // self.area)
            self._run_steps(steps)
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
