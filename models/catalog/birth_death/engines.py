"""The engines that drive the kernels: two for continuous time, and one for the discrete schemes."""

import math
from abc import ABC, abstractmethod

import numpy as np

from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.birth_death.cell_list import (
    LARGEST_SIZE,
    CellList,
    build_cell_list,
    has_room,
)
from quadrat.models.catalog.birth_death.crowded_gillespie import (
    LAST_TIME,
    NEXT_TIME,
    new_schedule,
    run_crowded_gillespie,
)
from quadrat.models.catalog.birth_death.crowding import tabulate_kernel
from quadrat.models.catalog.birth_death.gillespie import run_gillespie
from quadrat.models.catalog.birth_death.parameters import MOST_INDIVIDUALS, ROUNDING_ALLOWANCE
from quadrat.models.catalog.birth_death.population import (
    BATCH_SIZE,
    ROW_LENGTH,
    OffspringSampler,
    Rows,
)
from quadrat.models.catalog.birth_death.steps import (
    Flags,
    add_offspring,
    draw_crowded_deaths,
    draw_flags,
    remove_dead,
)
from quadrat.models.numerics.randomness import new_lanes, new_stream

_SPARE_ROWS = 1024

# The work in one slice, which should last a few milliseconds.
_EVENTS_PER_SLICE = 300_000
_CROWDED_ATTEMPTS_PER_SLICE = 60_000
_SAMPLED_FATES_PER_SLICE = 100_000
_SUMMED_FATES_PER_SLICE = 5000  # to be divided by the size of the fullest cell


class Engine(ABC):
    """Advances a population under one set of values. New values, or an edit, need a new engine."""

    def __init__(
        self, individuals: Rows, values: Values, time: float, entropy: np.random.SeedSequence
    ) -> None:
        self.values = values
        self.time = time
        self.count = len(individuals)
        self.full = False  # whether the next event would take the population past its limit
        self.rows = individuals
        self._make_room(self.count)
        lanes_entropy, stream_entropy = entropy.spawn(2)
        self._sampler = OffspringSampler(
            lanes=new_lanes(lanes_entropy),
            stream=new_stream(stream_entropy),
            dispersal=values["dispersal"],
            disc=values["dispersal_kernel"] == "disc",
            offsets=np.empty(BATCH_SIZE),
            next_offset=np.array([BATCH_SIZE]),  # so that the first birth draws a batch
        )
        self._prepare()

    def _make_room(self, needed: int) -> None:
        """Copy the individuals into a new array of at least `needed` rows, with room to grow."""
        roomy = min(2 * needed + _SPARE_ROWS, MOST_INDIVIDUALS)
        rows = np.empty((max(roomy, needed), ROW_LENGTH), dtype=np.uint32)
        rows[: self.count] = self.rows[: self.count]
        self.rows = rows

    @property
    def individuals(self) -> Rows:
        """The rows of the living, as a view."""
        return self.rows[: self.count]

    @abstractmethod
    def _prepare(self) -> None:
        """Set up the subclass's own state, at the end of `__init__`."""

    @abstractmethod
    def advance_slice(self, until: float) -> None:
        """Move toward time `until`, but stop after a few milliseconds of work."""


class GillespieEngine(Engine):
    """Continuous time without crowding."""

    def _prepare(self) -> None:
        self._waits = np.empty(BATCH_SIZE)
        self._words = np.empty(2 * BATCH_SIZE, dtype=np.int64)
        self._used = BATCH_SIZE  # so that the first event draws a batch
        self._last_event_time = self.time

    def advance_slice(self, until: float) -> None:
        if len(self.rows) < min(self.count + _SPARE_ROWS // 2, MOST_INDIVIDUALS):
            self._make_room(self.count)
        most_events = min(len(self.rows) - self.count, _EVENTS_PER_SLICE)
        if most_events == 0:
            self.full = True
            return
        self.count, self._last_event_time, self._used, arrived = run_gillespie(
            self.rows,
            self.count,
            self.values["birth"],
            self.values["death"],
            self._last_event_time,
            until,
            most_events,
            self._waits,
            self._words,
            self._used,
            self._sampler,
        )
        self.time = until if arrived else self._last_event_time


class CrowdedEngine(Engine):
    """Continuous time with crowding."""

    def _prepare(self) -> None:
        self._gaussian = tabulate_kernel(self.values["crowding_width"])
        self._cell_list = build_cell_list(self.rows, self.count, self._gaussian.cells)
        self._schedule = new_schedule(self.time, self._sampler.stream)

    def advance_slice(self, until: float) -> None:
        if self.count == MOST_INDIVIDUALS:
            self.full = True
            return
        if self.count == len(self.rows) or not has_room(self._cell_list):
            self._make_room(self.count)
            self._cell_list = build_cell_list(self.rows, self.count, self._gaussian.cells)
        self.count = run_crowded_gillespie(
            self.rows,
            self.count,
            self.values["birth"],
            self.values["death"],
            self.values["crowding"],
            self._schedule,
            until,
            _CROWDED_ATTEMPTS_PER_SLICE,
            self._cell_list,
            self._gaussian,
            self._sampler,
        )
        if until < self._schedule[NEXT_TIME]:
            self.time = until
        else:
            self.time = max(self.time, float(self._schedule[LAST_TIME]))


class SteppedEngine(Engine):
    """The discrete schemes, whose steps fall at whole multiples of dt.

    With crowding, deciding who dies in one step may take several slices.
    """

    def _prepare(self) -> None:
        self._steps_done = self._steps_due(self.time)
        self._gaussian = tabulate_kernel(self.values["crowding_width"])
        self._cell_list: CellList | None = None  # stays None without crowding
        self._dying: Flags | None = None  # None between steps
        self._fates_decided = 0  # how much of `_dying` is filled in
        self._count_before_step = 0

    def _steps_due(self, time: float) -> int:
        """Return the number of whole steps from time 0 to `time`."""
        return math.floor(time / float(self.values["dt"]) * (1 + ROUNDING_ALLOWANCE))

    @property
    def individuals(self) -> Rows:
        """The rows of the living. While a step is under way, those from before it."""
        count = self.count if self._dying is None else self._count_before_step
        return self.rows[:count]

    def advance_slice(self, until: float) -> None:
        steps_due = self._steps_due(until)
        if self._steps_done < steps_due:
            finished = self._work_on_step()
            if finished:
                self._steps_done += 1
        if self._steps_done >= steps_due:
            self.time = until
        else:
            self.time = max(self.time, self._steps_done * self.values["dt"])

    def _work_on_step(self) -> bool:
        """Start or continue a step, and return whether it is finished."""
        birth_first = self.values["scheme"] == "birth-first"
        if self._dying is None:
            self._count_before_step = self.count
            if birth_first:
                self._breed()
                if self.full:
                    return False
            self._dying = np.empty(self.count, dtype=np.bool_)
            self._fates_decided = 0
            if self.values["crowding"]:
                living = self.rows[: self.count]
                self._cell_list = build_cell_list(living, self.count, self._gaussian.cells)

        dying = self._dying
        self._decide_fates(dying)
        if self._fates_decided < self.count:
            return False

        self._dying = None
        if not birth_first:
            self._breed(dying)
            if self.full:
                return False
        self.count = remove_dead(self.rows, self.count, dying)
        return True

    def _decide_fates(self, dying: Flags) -> None:
        """Decide who dies, for as many more individuals as fit in a slice."""
        death = self.values["death"] * self.values["dt"]
        if self._cell_list is None:
            dying[:] = draw_flags(self.count, death, self._sampler.stream)
            self._fates_decided = self.count
            return

        crowding = self.values["crowding"] * self.values["dt"]
        largest_size = int(self._cell_list.state[LARGEST_SIZE])
        bound = death + crowding * self._gaussian.density_bound * largest_size
        if bound > 1 and largest_size > 0:
            # The kernel will sum over neighbours, which is much slower than sampling them.
            affordable = 1 + _SUMMED_FATES_PER_SLICE // largest_size
        else:
            affordable = _SAMPLED_FATES_PER_SLICE
        start = self._fates_decided
        stop = min(self.count, start + affordable)
        draw_crowded_deaths(
            self.rows,
            dying,
            start,
            stop,
            death,
            crowding,
            self._cell_list,
            self._gaussian,
            self._sampler.stream,
        )
        self._fates_decided = stop

    def _breed(self, dying: Flags | None = None) -> None:
        """Add this step's offspring, or only set `full` if they would pass the limit.

        `dying` flags those that are about to be removed, if that is decided already.
        """
        birth = self.values["birth"] * self.values["dt"]
        breeding = draw_flags(self.count, birth, self._sampler.stream)
        if dying is not None and self.values["scheme"] == "death-first":
            breeding &= ~dying
        needed = self.count + int(np.count_nonzero(breeding))
        deaths = 0 if dying is None else int(np.count_nonzero(dying))
        self.full = needed - deaths > MOST_INDIVIDUALS
        if self.full:
            return
        if len(self.rows) < needed:
            self._make_room(needed)
        self.count = add_offspring(self.rows, self.count, breeding, self._sampler)
