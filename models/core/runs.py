"""One description of a run, which means the same in a link, a command and Python."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from quadrat.models.base.errors import InputError, unknown_name_error
from quadrat.models.base.jobs import Job
from quadrat.models.base.numbers import parse_integer, parse_number
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Model
from quadrat.models.core.world import World
from quadrat.models.numerics.randomness import seed_sequence

MOST_ROWS = 50_000_000
_LONGEST = 10**9

_MOST_REPLICATES = 1_000_000


def parse_seed(given: object) -> int:
    return parse_integer("seed", given, (0, 2**64 - 1))


def parse_replicate_count(given: object) -> int:
    return parse_integer("replicates", given, (1, _MOST_REPLICATES))


def parse_replicate_index(name: str, given: object) -> int:
    """Read which of a seed's independent runs is wanted. The first is 0."""
    return parse_integer(name, given, (0, _MOST_REPLICATES - 1))


@dataclass(frozen=True)
class Run:
    model: Model
    values: Values
    seed: int = 0
    twin: str = ""  # the label of one of the model's twins, or name=value

    @classmethod
    def checked(
        cls, model: Model, given: Mapping[str, object], seed: object = 0, twin: str = ""
    ) -> "Run":
        run = cls(model, model.parameters.resolve(given), parse_seed(seed), twin)
        run.with_twin()
        return run

    def with_twin(self) -> list["Run"]:
        """This run, and its twin if it has one."""
        name, equals, value = self.twin.partition("=")
        twins = {each.label: each for each in self.model.twins}
        if not self.twin:
            return [self]
        if not equals and name not in twins:
            raise unknown_name_error("twin", name, twins)
        try:
            if equals:
                return [
                    self,
                    Run(
                        self.model,
                        self.model.parameters.resolve({name: value}, self.values),
                        self.seed,
                    ),
                ]
            return [self, Run.checked(*twins[name].make(self.model, self.values), self.seed)]
        except InputError as error:
            raise InputError(f"in the twin, {error}") from None

    def start(self, replicate: int = 0) -> World:
        return self.model.world(self.values, seed_sequence(self.seed, replicate))


def parse_time(model: Model, name: str, given: object, *, positive: bool = False) -> float:
    if model.clock.whole:
        return float(parse_integer(name, given, (int(positive), _LONGEST)))
    return parse_number(name, given, (1e-6 if positive else 0, _LONGEST))


def round_time(time: float) -> float:
    """Drop rounding error, so that three intervals of 0.1 end at 0.3."""
    return float(time) if time % 1 == 0 else float(f"{time:.14g}")


@dataclass(frozen=True)
class Schedule:
    """When to observe: from 0 to `until` inclusive."""

    until: float
    every: float = 1.0
    replicates: int = 1

    @classmethod
    def checked(cls, model: Model, until: object, every: object, replicates: object) -> "Schedule":
        schedule = cls(
            parse_time(model, "until", until),
            parse_time(model, "every", every, positive=True),
            parse_replicate_count(replicates),
        )
        if (rows := len(schedule) * schedule.replicates) > MOST_ROWS:
            raise InputError(
                f"until={schedule.until:g}, every={schedule.every:g} and replicates="
                f"{schedule.replicates} make {rows:,} rows; at most {MOST_ROWS:,} are allowed"
            )
        return schedule

    def __len__(self) -> int:
        return math.ceil(round_time(self.until / self.every)) + 1

    def __iter__(self) -> Iterator[float]:
        for index in range(len(self) - 1):
            yield round_time(index * self.every)
        yield float(self.until)


def observe_run(world: World, schedule: Schedule) -> Iterator[tuple[float, ...]]:
    """Rows of the time and the observables. They end early if the world halts."""
    for time in schedule:
        world.advance(time)
        if world.time < time:
            return
        yield time, *world.observe()


def sample_second_half(run: Run, replicate: int, duration: float) -> Job[Array]:
    """A hundred observations, in rows, from the second half of a run."""
    # Neighbouring steps come in twos, so that a cycle of period 2 shows both its phases.
    samples = duration / run.model.clock.interval
    times = np.linspace(samples / 2, samples - 1, 50).round()[:, None] + [0, 1]
    world, rows = run.start(replicate), []
    for time in (np.unique(times) * run.model.clock.interval).tolist():
        while world.time < time and not world.halted:
            world.advance_slice(time)
            yield
        rows.append(world.observe())
    return np.array(rows)
