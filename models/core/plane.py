"""What all worlds of particles on a square torus share."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.errors import InputError
from quadrat.models.base.types import Array
from quadrat.models.core.world import Snapshot, Stroke, World

Species = NDArray[np.uint8]  # of each particle


class PlaneWorld(World):
    """A world of particles in continuous space, on a square whose edges wrap around.

    A snapshot holds `positions`, of shape (n, 2), and `species`, of shape (n,). A subclass sets the
    attributes below, and implements `write_particles` and `_brush_spacing`. This class builds
    `edit` and `paint` on those, which leaves `advance_slice`, `observe`, `snapshot`, `picture` and
    `frozen`.

    Attributes:
        side: The length of the square's side. Each coordinate lies in [0, side).
        species_count: How many species there are. They are numbered from 1.
        most_individuals: The most particles that an edit or the brush may leave.
    """

    side: float
    species_count: int
    most_individuals: int

    @abstractmethod
    def write_particles(self, positions: Array, species: Species) -> None:
        """Replace the state with these particles, which are already checked and wrapped."""

    @abstractmethod
    def _brush_spacing(self, radius: float) -> float:
        """Return the distance between the particles that a brush of `radius` leaves.

        Both lengths are in the units of `side`.
        """

    def edit(self, snapshot: Snapshot) -> None:
        """Replace the particles. Positions wrap around, and without `species` all are species 1."""
        try:
            positions = np.asarray(snapshot["positions"], dtype=float).reshape(-1, 2)
            species = np.asarray(snapshot.get("species", np.ones(len(positions))))
        except (KeyError, TypeError, ValueError):
            raise InputError("a snapshot needs positions, of shape (n, 2), and species") from None
        all_known = np.isin(species, range(1, self.species_count + 1)).all()
        one_each = species.shape == (len(positions),)
        if not (np.isfinite(positions).all() and all_known and one_each):
            raise InputError(
                f"each position must be finite, and have a species from 1 to {self.species_count}"
            )
        if len(species) > self.most_individuals:
            raise InputError(f"this world holds at most {self.most_individuals:,} individuals")
        # The second remainder catches a tiny negative number that rounds up to the side.
        self.write_particles(positions % self.side % self.side, species.astype(np.uint8))

    def paint(self, stroke: Stroke) -> None:
        """Remove the particles under the stroke, and add as many new ones as there is room for."""
        before = self.snapshot()
        kept = ~stroke.covers(before["positions"] / self.side)
        room = self.most_individuals - kept.sum() if stroke.state else 0
        added = self._brush_positions(stroke)[:room]
        positions = np.r_[before["positions"][kept], added]
        species = np.r_[before["species"][kept], np.full(len(added), stroke.state)]
        self.edit({"positions": positions, "species": species})

    def _brush_positions(self, stroke: Stroke) -> Array:
        """Return the points of a square grid, centred on the stroke, that lie within its radius."""
        radius = stroke.radius * self.side
        spacing = self._brush_spacing(radius)
        reach = radius // spacing
        steps = np.arange(-reach, reach + 1) * spacing
        offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        inside = np.hypot(offsets[:, 0], offsets[:, 1]) <= radius
        centre = np.array([stroke.x, stroke.y]) * self.side
        return np.asarray(offsets[inside] + centre)
