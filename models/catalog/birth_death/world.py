"""The world of birth and death in the plane."""

import math

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death.engines import (
    CrowdedEngine,
    Engine,
    GillespieEngine,
    SteppedEngine,
)
from quadrat.models.catalog.birth_death.parameters import MOST_INDIVIDUALS
from quadrat.models.catalog.birth_death.population import ANCESTOR, ROW_LENGTH, SIDE, Rows, X, Y
from quadrat.models.core.pictures import Discs, Picture
from quadrat.models.core.plane import PlaneWorld, Species
from quadrat.models.core.world import Snapshot

LINEAGE_COLOURS = 15

_POSITION = slice(X, Y + 1)  # of a row
_LARGEST_DOT = 0.014  # the diameter at which a small population is drawn


def _choose_engine(values: Values) -> type[Engine]:
    if values["scheme"] != "continuous":
        return SteppedEngine
    return CrowdedEngine if values["crowding"] else GillespieEngine


def _position_keys(rows: Rows) -> NDArray[np.uint64]:
    """Return each individual's two coordinates packed into one number."""
    high_bits = rows[:, X].astype(np.uint64) << 32
    return np.asarray(high_bits | rows[:, Y], dtype=np.uint64)


class BirthDeathWorld(PlaneWorld):
    """Points on the unit torus that give birth at rate b and die at rate d (Mabrouk and Deffuant 2011).

    With crowding c, the death rate is d + c·Σ w(distance), where w is a normalised Gaussian
    (Law, Murrell and Dieckmann 2003).
    """

    side = 1.0
    species_count = 1
    most_individuals = MOST_INDIVIDUALS

    def __init__(self, values: Values, entropy: np.random.SeedSequence) -> None:
        super().__init__(values)
        founders = values["initial_population"]
        self._entropy = entropy
        self._next_ancestor = founders  # the number that the next new lineage gets
        positions = np.random.SFC64(entropy).random_raw((founders, 2)) >> 32
        ancestors = np.arange(founders, dtype=np.uint32)
        self._start_engine(np.column_stack([positions.astype(np.uint32), ancestors]))

    def _start_engine(self, individuals: Rows) -> None:
        """Hand the individuals to a new engine, with the present values and new random streams."""
        engine_type = _choose_engine(self.values)
        self._engine = engine_type(individuals, self.values, self.time, self._entropy.spawn(1)[0])
        self.halted = ""

    def update(self, values: Values) -> None:
        super().update(values)
        self._start_engine(self._engine.individuals)

    def write_particles(self, positions: Array, species: Species) -> None:
        """Replace the individuals.

        One that stays exactly where it was keeps its ancestor. Any other founds a new lineage.
        """
        old_rows = self._engine.individuals
        new_rows = np.empty((len(positions), ROW_LENGTH), dtype=np.uint32)
        new_rows[:, _POSITION] = positions * SIDE
        new_rows[:, ANCESTOR] = self._next_ancestor + np.arange(len(new_rows))
        _, in_old, in_new = np.intersect1d(
            _position_keys(old_rows), _position_keys(new_rows), return_indices=True
        )
        new_rows[in_new, ANCESTOR] = old_rows[in_old, ANCESTOR]
        self._next_ancestor = (self._next_ancestor + len(new_rows)) % 2**31
        self._start_engine(new_rows)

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
        if self._engine.count == 0:
            return True
        return not (self.values["birth"] or self.values["death"] or self.values["crowding"])

    @property
    def individuals(self) -> int:
        return self._engine.count

    def observe(self) -> tuple[float, ...]:
        return (len(self._engine.individuals),)

    def snapshot(self) -> Snapshot:
        rows = self._engine.individuals
        return {
            "positions": rows[:, _POSITION] / SIDE,
            "species": np.ones(len(rows), dtype=np.uint8),
            "ancestors": rows[:, ANCESTOR].copy(),
        }

    def picture(self, view: str) -> Picture:
        rows = self._engine.individuals
        positions = (rows[:, _POSITION] >> 16).astype(np.uint16)
        if view == "ancestors":
            colours = (rows[:, ANCESTOR] % LINEAGE_COLOURS).astype(np.uint8) + 1  # 0 is the ground
        else:
            colours = np.ones(len(rows), dtype=np.uint8)
        diameter = min(_LARGEST_DOT, 0.3 / math.sqrt(len(rows) + 1))
        return Discs(positions, colours, diameter)
