"""What all worlds on a square grid share."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.errors import InputError
from quadrat.models.base.parameter_types import Integer
from quadrat.models.base.types import Grid
from quadrat.models.core.pictures import Picture, Raster
from quadrat.models.core.world import Snapshot, Stroke, World


def size_parameter(default: int, bounds: tuple[int, int] = (3, 4096), main: bool = True) -> Integer:
    span = (16, min(1024, bounds[1]))
    doc = "Cells along each side of the square world."
    return Integer(
        default,
        label="Size",
        doc=doc,
        bounds=bounds,
        softbounds=span,
        log=True,
        live=False,
        main=main,
    )


def apportion(total: int, shares: Sequence[float]) -> NDArray[np.intp]:
    """Whole numbers in the given shares of `total`. The first takes what the others leave."""
    taken = np.minimum(np.round(np.cumsum([0.0, *shares]) * total), total).astype(int)
    return np.array([total - taken[-1], *np.diff(taken)])


def scatter(size: int, densities: Sequence[float], entropy: np.random.SeedSequence) -> Grid:
    """A random grid in which states 1, 2, … have `densities`, to the nearest cell."""
    counts = apportion(size * size, densities)
    cells = np.repeat(np.arange(len(counts), dtype=np.uint8), counts)
    # RandomState is frozen by NumPy, so a seed gives the same grid in every release.
    np.random.RandomState(np.random.SFC64(entropy)).shuffle(cells)
    return cells.reshape(size, size)


def central_disc(size: int, density: float) -> Grid:
    """A grid whose live cells are those nearest its centre."""
    offsets = (2 * np.arange(size) - (size - 1)) ** 2
    nearest = np.argsort(np.add.outer(offsets, offsets), axis=None, kind="stable")
    cells = np.zeros(size * size, dtype=np.uint8)
    cells[nearest[: apportion(size * size, [density])[1]]] = 1
    return cells.reshape(size, size)


class LatticeWorld(World):
    """A world whose state is a grid of whole numbers below `states`."""

    states: int

    @property
    def size(self) -> int:
        return int(self.values["size"])

    @abstractmethod
    def read_grid(self) -> Grid:
        """A copy of the grid."""

    @abstractmethod
    def write_grid(self, grid: Grid) -> None: ...

    def snapshot(self) -> Snapshot:
        return {"grid": self.read_grid()}

    def edit(self, snapshot: Snapshot) -> None:
        grid = np.asarray(snapshot.get("grid", ()))
        if grid.shape != (self.size, self.size) or not np.isin(grid, range(self.states)).all():
            raise InputError(
                f"grid must be {self.size} by {self.size}, with states 0 to {self.states - 1}"
            )
        self.write_grid(grid.astype(np.uint8))

    def paint(self, stroke: Stroke) -> None:
        size, grid = self.size, self.read_grid()
        reach = np.arange(-int(stroke.radius * size) - 1, int(stroke.radius * size) + 2)
        column, row = int(stroke.x * size), int(stroke.y * size)
        cells = np.stack(np.meshgrid(column + reach, row + reach), axis=-1) % size
        columns, rows = cells[stroke.covers((cells + 0.5) / size)].T
        grid[rows, columns] = grid[row % size, column % size] = stroke.state % self.states
        self.edit({"grid": grid})

    def picture(self, view: str) -> Picture:
        return Raster(self.read_grid())
