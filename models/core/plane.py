"""What all worlds of particles on a square torus share."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.errors import InputError
from quadrat.models.base.types import Array
from quadrat.models.core.world import Snapshot, Stroke, World

Species = NDArray[np.uint8]


class PlaneWorld(World):
    """Positions lie in [0, side), and species are numbered from 1 to `species_count`."""

    side: float
    species_count: int
    most_individuals: int

    @abstractmethod
    def write_particles(self, positions: Array, species: Species) -> None: ...

    @abstractmethod
    def _brush_spacing(self, radius: float) -> float:
        """The distance between the particles that a brush of `radius` leaves."""

    def edit(self, snapshot: Snapshot) -> None:
        try:
            positions = np.asarray(snapshot["positions"], dtype=float).reshape(-1, 2)
            species = np.asarray(snapshot.get("species", np.ones(len(positions))))
        except (KeyError, TypeError, ValueError):
            raise InputError("a snapshot needs positions, of shape (n, 2), and species") from None
        known = np.isin(species, range(1, self.species_count + 1)).all()
        if not (np.isfinite(positions).all() and known and species.shape == (len(positions),)):
            raise InputError(
                f"each position must be finite, and have a species from 1 to {self.species_count}"
            )
        if len(species) > self.most_individuals:
            raise InputError(f"this world holds at most {self.most_individuals:,} individuals")
        # The second remainder catches a tiny negative number that rounds up to the side.
        self.write_particles(positions % self.side % self.side, species.astype(np.uint8))

    def paint(self, stroke: Stroke) -> None:
        old = self.snapshot()
        kept = ~stroke.covers(old["positions"] / self.side)
        radius = stroke.radius * self.side
        spacing = self._brush_spacing(radius)
        steps = np.arange(-(radius // spacing), radius // spacing + 1) * spacing
        offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        added = offsets[np.hypot(*offsets.T) <= radius] + np.multiply(stroke[:2], self.side)
        added = added[: (self.most_individuals - kept.sum()) * bool(stroke.state)]
        species = np.r_[old["species"][kept], np.full(len(added), stroke.state)]
        self.edit({"positions": np.r_[old["positions"][kept], added], "species": species})
