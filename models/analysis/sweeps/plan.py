"""A sweep's description. It is all that a worker, or a later resumption, needs."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from quadrat.models.analysis.sweeps.outcome import run_to_outcome
from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.jobs import Job
from quadrat.models.base.numbers import parse_integer
from quadrat.models.base.parameter_types import Integer, Selector, Values
from quadrat.models.catalog.registry import USER_RULES, find_model, model_from_text
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Outcome
from quadrat.models.core.runs import Run, Schedule, parse_replicate_count, parse_seed

FORMAT = 1
MOST_RUNS = 10_000_000

_MOST_VALUES = 100_000  # along one axis
_MOST_POINTS_CHECKED = 1000


def spaced_values(
    model: Model, name: str, low: object, high: object, count: object, log: bool
) -> list[Any]:
    """Return `count` values of a parameter from `low` to `high`, which are as a user gave them.

    They are evenly spaced, in the logarithm if `log`. Those of a whole-number parameter are
    rounded and repeats are dropped, so there may be fewer.
    """
    parameter = model.parameters.find(name)
    first = parameter.parse(name, low)
    last = parameter.parse(name, high)
    if isinstance(first, str) or isinstance(last, str):
        raise InputError(f"{name} has no range from {first} to {last}; list values as A,B,C")
    if log and min(first, last) <= 0:
        raise InputError(f"a logarithmic range of {name} cannot reach {min(first, last):g}")
    space = np.geomspace if log else np.linspace
    values = space(first, last, parse_integer("COUNT", count, (1, _MOST_VALUES)))
    if isinstance(parameter, Integer | Selector):
        return list(dict.fromkeys(round(value) for value in values))
    # Twelve figures drop rounding error, so that 0.3 is not 0.30000000000000004.
    return [float(f"{value:.12g}") for value in values]


def parse_axis(model: Model, name: str, given: object) -> tuple[Any, ...]:
    """Read a varied parameter's values from `LOW:HIGH:COUNT[:log]`, `A,B,C` or a sequence."""
    parameter = model.parameters.find(name)
    if isinstance(given, str) and ":" in given:
        given = _parse_range(model, name, given)
    items = given.split(",") if isinstance(given, str) else given
    values: tuple[Any, ...] = ()
    if isinstance(items, Iterable):
        values = tuple(parameter.parse(name, item) for item in items)
    if not values or len(set(values)) < len(values):
        raise InputError(f"{name}={shorten(given)} must list one value or more, and none twice")
    return values


def _parse_range(model: Model, name: str, text: str) -> list[Any]:
    match text.split(":"):
        case [low, high, count]:
            return spaced_values(model, name, low, high, count, log=False)
        case [low, high, count, "log"]:
            return spaced_values(model, name, low, high, count, log=True)
    raise InputError(f"{name}={shorten(text)} is not of the form name=LOW:HIGH:COUNT[:log]")


@dataclass(frozen=True)
class Sweep:
    """Replicate runs at every point of a grid of parameter values.

    The runs are numbered in row-major order through `shape`, so the replicate changes fastest.
    Replicate k uses the same seed at every point.
    """

    model: Model
    fixed: Values  # every parameter that is not varied
    axes: Mapping[str, tuple[Any, ...]]  # the values of each parameter that is
    schedule: Schedule  # of one replicate
    replicates: int
    seed: int

    @classmethod
    def checked(
        cls,
        model: Model,
        given: Mapping[str, object],
        vary: Mapping[str, object],
        until: object,
        every: object = 1,
        replicates: object = 1,
        seed: object = 0,
    ) -> "Sweep":
        """Make a sweep from a user's input, or raise an InputError.

        `given` holds fixed parameters, and `vary` the axes, in any form that `parse_axis` reads.
        Each run is observed at intervals of `every`, up to the time `until`.
        """
        parameters = model.parameters
        axes = {name: parse_axis(model, name, axis) for name, axis in vary.items()}
        fixed = {name: parameters.find(name).parse(name, value) for name, value in given.items()}
        for name in axes:
            if name in fixed:
                raise InputError(f"{name} is both set and varied; give it once")
            if name in model.columns:
                raise InputError(
                    f"{name} names both a parameter and a state; rename one to vary it"
                )
        sweep = cls(
            model=model,
            # Defaults are spelt out, so that the file still says what was run if they change.
            fixed=parameters.without_implied(parameters.with_defaults(fixed, axes)),
            axes=axes,
            schedule=Schedule.checked(model, until, every, replicates=1),
            replicates=parse_replicate_count(replicates),
            seed=parse_seed(seed),
        )
        if sweep.runs > MOST_RUNS:
            raise InputError(
                f"this sweep has {sweep.runs:,} runs; at most {MOST_RUNS:,} are allowed"
            )
        return sweep

    @classmethod
    def from_description(cls, text: str) -> "Sweep":
        """Make a sweep from another's `description`, and check it as a user's input."""
        saved = json.loads(text)
        if saved["format"] != FORMAT:
            raise InputError(
                f"it has format {shorten(saved['format'])}; this Quadrat reads {FORMAT}"
            )
        model = model_from_text(saved["rules"]) if saved["rules"] else find_model(saved["model"])
        return cls.checked(
            model,
            given=saved["parameters"],
            vary=saved["vary"],
            until=saved["until"],
            every=saved["every"],
            replicates=saved["replicates"],
            seed=saved["seed"],
        )

    @cached_property
    def description(self) -> str:
        """The whole sweep as JSON, with the text of a user's rule file."""
        return json.dumps(
            {
                "format": FORMAT,
                "model": self.model.name,
                "rules": self.model.source if self.model.name == USER_RULES else "",
                "parameters": dict(sorted(self.fixed.items())),
                "vary": self.axes,
                "until": self.schedule.until,
                "every": self.schedule.every,
                "replicates": self.replicates,
                "seed": self.seed,
            }
        )

    @cached_property
    def fingerprint(self) -> str:
        """The format and a short hash of the description, for each row of a CSV."""
        digest = hashlib.sha256(self.description.encode()).hexdigest()
        return f"v{FORMAT}-{digest[:12]}"

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis, then the number of replicates."""
        return (*map(len, self.axes.values()), self.replicates)

    @property
    def runs(self) -> int:
        """The number of runs in all."""
        return math.prod(self.shape)

    def locate(self, run: int) -> tuple[dict[str, Any], int]:
        """Return the varied parameters' values and the replicate for a run's number."""
        *indices, replicate = np.unravel_index(run, self.shape)
        point = {
            name: axis[index]
            for (name, axis), index in zip(self.axes.items(), indices, strict=True)
        }
        return point, int(replicate)

    def require_a_valid_point(self) -> None:
        """Raise the first point's InputError if no point in an even sample of the grid can run.

        Some points may fail, but a sweep in which they all do is a mistake.
        """
        first_run_of_each_point = range(0, self.runs, self.replicates)
        stride = 1 + len(first_run_of_each_point) // _MOST_POINTS_CHECKED
        errors = []
        for run in first_run_of_each_point[::stride]:
            point, _ = self.locate(run)
            try:
                self.model.parameters.resolve({**self.fixed, **point})
            except InputError as error:
                errors.append(error)
            else:
                return
        raise errors[0]

    def simulate(self, run: int) -> Job[Outcome]:
        """Start the run with this number, and return the job that takes it to its end."""
        point, replicate = self.locate(run)
        world = Run.checked(self.model, {**self.fixed, **point}, self.seed).start(replicate)
        return run_to_outcome(self.model, world, self.schedule)
