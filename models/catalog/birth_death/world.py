"""The world of birth and death in the plane."""

import math

import numpy as np

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death.engines import (
    CrowdedEngine,
    Engine,
    GillespieEngine,
    SteppedEngine,
)
from quadrat.models.catalog.birth_death.parameters import MOST_INDIVIDUALS
from quadrat.models.catalog.birth_death.population import UNIT, Rows
from quadrat.models.core.pictures import Discs, Picture
from quadrat.models.core.plane import PlaneWorld, Species
from quadrat.models.core.world import Snapshot

LINEAGE_COLOURS = 15


class BirthDeathWorld(PlaneWorld):
    """Points on the unit torus that give birth at rate b and die at rate d (Mabrouk and Deffuant 2011).

    With crowding c, the death rate is d + c·Σ w(distance), where w is a normalised Gaussian
    (Law, Murrell and Dieckmann 2003).
    """

    side, species_count, most_individuals = 1.0, 1, MOST_INDIVIDUALS

    def __init__(self, values: Values, entropy: np.random.SeedSequence) -> None:
        super().__init__(values)
        self._entropy, self._founders = entropy, values["initial_population"]
        places = np.random.SFC64(entropy).random_raw((self._founders, 2)) >> 32
        self._renew(
            np.column_stack([places.astype(np.uint32), np.arange(self._founders, dtype=np.uint32)])
        )

    def _renew(self, individuals: Rows) -> None:
        kind: type[Engine] = SteppedEngine
        if self.values["scheme"] == "continuous":
            kind = CrowdedEngine if self.values["crowding"] else GillespieEngine
        self._engine = kind(individuals, self.values, self.time, self._entropy.spawn(1)[0])
        self.halted = ""

    def update(self, values: Values) -> None:
        super().update(values)
        self._renew(self._engine.individuals)

    def write_particles(self, positions: Array, species: Species) -> None:
        """An individual that stays where it was keeps its ancestor. Any other founds a line."""
        old, rows = self._engine.individuals, np.empty((len(positions), 3), dtype=np.uint32)
        rows[:, :2], rows[:, 2] = positions * UNIT, self._founders + np.arange(len(rows))
        keys = [each[:, 0].astype(np.uint64) << 32 | each[:, 1] for each in (old, rows)]
        _, known, kept = np.intersect1d(keys[0], keys[1], return_indices=True)
        rows[kept, 2] = old[known, 2]
        self._founders = (self._founders + len(rows)) % 2**31
        self._renew(rows)

    def _brush_spacing(self, radius: float) -> float:
        return radius / 1.5

    def advance_slice(self, until: float) -> None:
        if self.frozen:
            self.time = until
            return
        self._engine.advance_slice(until)
        self.time = self._engine.time
        if self._engine.full:
            self.halted = (
                f"the run stopped at time {self.time:.6g}, "
                f"where the population met its limit of {MOST_INDIVIDUALS:,}"
            )

    @property
    def frozen(self) -> bool:
        values = self.values
        return self._engine.count == 0 or not (
            values["birth"] or values["death"] or values["crowding"]
        )

    @property
    def individuals(self) -> int:
        return self._engine.count

    def observe(self) -> tuple[float, ...]:
        return (len(self._engine.individuals),)

    def snapshot(self) -> Snapshot:
        rows = self._engine.individuals
        species = np.ones(len(rows), dtype=np.uint8)
        return {"positions": rows[:, :2] / UNIT, "species": species, "ancestors": rows[:, 2].copy()}

    def picture(self, view: str) -> Picture:
        rows = self._engine.individuals
        lines = rows[:, 2] % LINEAGE_COLOURS if view == "ancestors" else np.zeros(len(rows))
        diameter = min(0.014, 0.3 / math.sqrt(len(rows) + 1))
        return Discs((rows[:, :2] >> 16).astype(np.uint16), lines.astype(np.uint8) + 1, diameter)
