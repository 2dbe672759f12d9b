"""Drive the kernels under one set of values. New values, or an edit, need a new engine."""

import math
from abc import ABC, abstractmethod

import numpy as np

from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.birth_death.crowding import (
    CellList,
    build_cell_list,
    has_room,
    new_kernel,
    run_crowded,
)
from quadrat.models.catalog.birth_death.gillespie import run_gillespie
from quadrat.models.catalog.birth_death.parameters import MOST_INDIVIDUALS
from quadrat.models.catalog.birth_death.population import POOL, OffspringSampler, Rows
from quadrat.models.catalog.birth_death.steps import (
    Flags,
    add_offspring,
    remove_dead,
    toss,
    toss_crowded,
)
from quadrat.models.numerics.randomness import new_lanes, new_stream, next_uniform

_SPARE_ROWS = 1024


class Engine(ABC):
    def __init__(
        self, individuals: Rows, values: Values, time: float, entropy: np.random.SeedSequence
    ) -> None:
        self.values, self.time, self.count = values, time, len(individuals)
        self.full = False  # whether the next event would take the population past its limit
        self.rows = individuals
        self._make_room(self.count)
        for_lanes, for_stream = entropy.spawn(2)
        streams, disc = (
            (new_lanes(for_lanes), new_stream(for_stream)),
            values["dispersal_kernel"] == "disc",
        )
        self._sampler = OffspringSampler(
            *streams, values["dispersal"], disc, np.empty(POOL), np.array([POOL])
        )
        self._begin()

    def _make_room(self, needed: int) -> None:
        rows = np.empty(
            (max(min(2 * needed + _SPARE_ROWS, MOST_INDIVIDUALS), needed), 3), dtype=np.uint32
        )
        rows[: self.count] = self.rows[: self.count]
        self.rows = rows

    @property
    def individuals(self) -> Rows:
        return self.rows[: self.count]

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def advance_slice(self, until: float) -> None: ...


class GillespieEngine(Engine):
    def _begin(self) -> None:
        self._waits, self._words = np.empty(POOL), np.empty(2 * POOL, dtype=np.int64)
        self._used, self._last_event = POOL, self.time
        self._rates: tuple[float, float] = self.values["birth"], self.values["death"]

    def advance_slice(self, until: float) -> None:
        if len(self.rows) < min(self.count + _SPARE_ROWS // 2, MOST_INDIVIDUALS):
            self._make_room(self.count)
        events = min(len(self.rows) - self.count, 300_000)
        if events == 0:
            self.full = True
            return
        pools = self._waits, self._words
        self.count, self._last_event, self._used, arrived = run_gillespie(
            self.rows,
            self.count,
            *self._rates,
            self._last_event,
            until,
            events,
            *pools,
            self._used,
            self._sampler,
        )
        self.time = until if arrived else self._last_event


class CrowdedEngine(Engine):
    def _begin(self) -> None:
        self._kernel = new_kernel(self.values["crowding_width"])
        self._cell_list = build_cell_list(self.rows, self.count, self._kernel.cells)
        self._span = np.array([self.time, np.nan, next_uniform(self._sampler.stream)])

    def advance_slice(self, until: float) -> None:
        if self.count == MOST_INDIVIDUALS:
            self.full = True
            return
        if self.count == len(self.rows) or not has_room(self._cell_list):
            self._make_room(self.count)
            self._cell_list = build_cell_list(self.rows, self.count, self._kernel.cells)
        rates = self.values["birth"], self.values["death"], self.values["crowding"]
        self.count = run_crowded(
            self.rows,
            self.count,
            *rates,
            self._span,
            until,
            60_000,
            self._cell_list,
            self._kernel,
            self._sampler,
        )
        self.time = until if until < self._span[1] else max(self.time, float(self._span[0]))


class SteppedEngine(Engine):
    """Steps fall at whole multiples of dt. One step may take several slices, if it is crowded."""

    def _begin(self) -> None:
        self._steps = self._steps_by(self.time)
        self._kernel = new_kernel(self.values["crowding_width"])
        self._cell_list: CellList | None = None
        self._dying: Flags | None = None
        self._judged = self._before = 0

    def _steps_by(self, time: float) -> int:
        return math.floor(time / float(self.values["dt"]) * (1 + 1e-12))

    @property
    def individuals(self) -> Rows:
        """Those of the last whole step, while one is under way."""
        return self.rows[: self.count if self._dying is None else self._before]

    def advance_slice(self, until: float) -> None:
        if self._steps < self._steps_by(until) and self._work_on_step():
            self._steps += 1
        arrived = self._steps >= self._steps_by(until)
        self.time = until if arrived else max(self.time, self._steps * self.values["dt"])

    def _work_on_step(self) -> bool:
        scheme = self.values["scheme"]
        if self._dying is None:
            self._before = self.count
            if scheme == "birth-first" and not self._breed():
                return False
            self._dying, self._judged = np.empty(self.count, dtype=np.bool_), 0
            if self.values["crowding"]:
                self._cell_list = build_cell_list(
                    self.rows[: self.count], self.count, self._kernel.cells
                )
        if not self._judge(self._dying):
            return False
        dying, self._dying = self._dying, None
        if scheme != "birth-first" and not self._breed(dying):
            return False
        self.count = remove_dead(self.rows, self.count, dying)
        return True

    def _judge(self, dying: Flags) -> bool:
        """Decide who dies, and return whether everyone's fate is known."""
        death, crowding = (self.values[name] * self.values["dt"] for name in ("death", "crowding"))
        if self._cell_list is None:
            dying[:] = toss(self.count, death, self._sampler.stream)
            return True
        fullest = int(self._cell_list.state[0])
        summing = death + crowding * self._kernel.bound * fullest > 1
        start, self._judged = (
            self._judged,
            min(
                self.count, self._judged + (1 + 5000 // fullest if summing and fullest else 100_000)
            ),
        )
        toss_crowded(
            self.rows,
            dying,
            start,
            self._judged,
            death,
            crowding,
            self._cell_list,
            self._kernel,
            self._sampler.stream,
        )
        return self._judged == self.count

    def _breed(self, dying: Flags | None = None) -> bool:
        """Returns False, and changes nothing, if the offspring would pass the limit."""
        breeding = toss(self.count, self.values["birth"] * self.values["dt"], self._sampler.stream)
        if dying is not None and self.values["scheme"] == "death-first":
            breeding &= ~dying
        needed = self.count + np.count_nonzero(breeding)
        self.full = bool(
            needed - (0 if dying is None else np.count_nonzero(dying)) > MOST_INDIVIDUALS
        )
        if not self.full:
            if len(self.rows) < needed:
                self._make_room(int(needed))
            self.count = add_offspring(self.rows, self.count, breeding, self._sampler)
        return not self.full
