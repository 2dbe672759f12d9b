"""A sweep's description. It is all that a worker, or a later resumption, needs."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from quadrat.models.analysis.sweeps.outcome import run_to_outcome
from quadrat.models.analysis.sweeps.ranges import describe_axis, parse_axis
from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.jobs import Job
from quadrat.models.base.numbers import format_value
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.registry import USER_RULES, find_model, model_from_text
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Outcome
from quadrat.models.core.runs import Run, Schedule, parse_replicate_count, parse_seed

FORMAT = 1
MOST_RUNS = 10_000_000

_MOST_POINTS_CHECKED = 1000


@dataclass(frozen=True)
class Sweep:
    """Replicate runs at every point of a grid of parameter values.

    The runs are numbered in row-major order through `shape`, so the replicate changes fastest.
    Replicate k uses the same seed at every point.
    """

    model: Model
    fixed: Values  # every parameter that is not varied, apart from implied defaults
    axes: Mapping[str, tuple[Any, ...]]  # the values of each parameter that is
    schedule: Schedule  # of one replicate
    replicates: int
    seed: int
    axis_notes: tuple[str, ...]  # for each axis, a line that tells the user its values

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
        sweep = cls(
            model=model,
            # Defaults are spelt out, so that the file still says what was run if they change.
            fixed=parameters.without_implied(parameters.with_defaults(fixed, axes)),
            axes=axes,
            schedule=Schedule.checked(model, until, every, replicates=1),
            replicates=parse_replicate_count(replicates),
            seed=parse_seed(seed),
            axis_notes=tuple(describe_axis(name, vary[name], axes[name]) for name in axes),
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

    def describe_point(self, run: int) -> str:
        """Return a run's varied values as "a=1, b=2", or "" if nothing is varied."""
        point, _ = self.locate(run)
        return ", ".join(f"{name}={format_value(value)}" for name, value in point.items())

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

    def simulate(self, run: int, most_individuals: float = math.inf) -> Job[Outcome]:
        """Start the run with this number, and return the job that takes it to its end."""
        point, replicate = self.locate(run)
        world = Run.checked(self.model, {**self.fixed, **point}, self.seed).start(replicate)
        return run_to_outcome(self.model, world, self.schedule, most_individuals=most_individuals)
