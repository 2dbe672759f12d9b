"""Drive the kernels under one table of rates, by either of two clocks."""

import math
from abc import ABC, abstractmethod

import numpy as np

from quadrat.models.base.types import Grid
from quadrat.models.engines.reactions.attempts import BATCH, new_batch, run_picks, run_timed
from quadrat.models.engines.reactions.census import count_pairs
from quadrat.models.engines.reactions.events import (
    Bonds,
    bond_rates,
    run_events,
    sort_bonds,
    total_rate,
)
from quadrat.models.engines.reactions.table import Table
from quadrat.models.numerics.randomness import new_lanes, new_stream

_BATCHES_IN_A_SLICE = 2000
_EVENTS_IN_A_SLICE = 15_000

# An event costs about as much as a hundred attempts. These are shares of attempts that succeed.
QUIET, BUSY = 1 / 200, 1 / 60


class Engine(ABC):
    """Changes `cells` in place. Rates or cells changed from outside need a new engine."""

    def __init__(
        self, cells: Grid, size: int, table: Table, time: float, entropy: np.random.SeedSequence
    ) -> None:
        self._cells, self._size, self._table, self.time = cells, size, table, time
        for_lanes, for_stream = entropy.spawn(2)
        self._lanes, self._stream = new_lanes(for_lanes), new_stream(for_stream)
        self._batch, self._used = new_batch(), BATCH

    @property
    def stalled(self) -> bool:
        """Whether the engine has found that no reaction is possible."""
        return False

    @abstractmethod
    def advance_slice(self, until: float) -> None: ...


class GenerationEngine(Engine):
    """One unit of time is size² picks of an occupied site, whatever comes of them."""

    _picks: int | None = None

    def advance_slice(self, until: float) -> None:
        area = self._size**2
        if self._picks is None:
            self._picks = math.floor(self.time * area + 1e-6)
        wanted = math.floor(until * area + 1e-6) - self._picks
        lattice = self._cells, self._size, self._table, self._batch, self._used
        made, self._used = run_picks(
            *lattice, wanted, _BATCHES_IN_A_SLICE, self._lanes, self._stream
        )
        self._picks += made
        self.time = until if made == wanted else max(self.time, self._picks / area)


class ContinuousEngine(Engine):
    """Exact continuous time, by whichever kernel is faster for the lattice as it stands.

    The choice is reviewed after set numbers of attempts or events, never when someone looks.
    Waiting times have no memory, so a change of kernel leaves the law as it was.
    """

    def __init__(
        self, cells: Grid, size: int, table: Table, time: float, entropy: np.random.SeedSequence
    ) -> None:
        super().__init__(cells, size, table, time, entropy)
        self._key = np.zeros(4, dtype=np.uint64)
        self.bonds: Bonds | None = None
        self._review()

    @property
    def stalled(self) -> bool:
        return self.bonds is not None and total_rate(self.bonds) == 0

    def _review(self) -> None:
        cells, size, table = self._cells, self._size, self._table
        attempts = table.ceiling * size * size
        if self.bonds is None:
            if count_pairs(cells, size) @ bond_rates(table) <= QUIET * attempts:
                self.bonds = sort_bonds(cells, size, table)
        elif total_rate(self.bonds) > BUSY * attempts:
            self.bonds = None
        # Long enough for a review to cost little beside the work between two of them.
        self._until_review = 256 + size * size // 4 if self.bonds else 32 + size * size // 8
        self._span = np.array([self.time, np.nan if self.bonds else self.time])

    def advance_slice(self, until: float) -> None:
        lattice, span = (self._cells, self._size, self._table), self._span
        allowed = min(self._until_review, _EVENTS_IN_A_SLICE if self.bonds else _BATCHES_IN_A_SLICE)
        if self.bonds:
            left = run_events(*lattice, self.bonds, span, until, allowed, self._stream)
            arrived, reached = left > 0, span[0]
        else:
            streams = self._key, self._lanes, self._stream
            left, self._used = run_timed(
                *lattice, self._batch, self._used, span, until, allowed, *streams
            )
            arrived, reached = self._used < BATCH, span[1]
        self._until_review -= allowed - left
        self.time = until if arrived else float(reached)
        if not arrived and self._until_review == 0:
            self._review()
