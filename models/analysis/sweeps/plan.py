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


def spaced(
    model: Model, name: str, low: object, high: object, count: object, log: bool
) -> list[Any]:
    """`count` values from `low` to `high`. Those of a whole parameter are rounded."""
    parameter = model.parameters.find(name)
    ends = [parameter.parse(name, end) for end in (low, high)]
    if any(isinstance(end, str) for end in ends):
        raise InputError(f"{name} has no range from {ends[0]} to {ends[1]}; list values as A,B,C")
    if log and min(ends) <= 0:
        raise InputError(f"a logarithmic range of {name} cannot reach {min(ends):g}")
    values = (np.geomspace if log else np.linspace)(
        ends[0], ends[1], parse_integer("COUNT", count, (1, _MOST_VALUES))
    )
    if isinstance(parameter, Integer | Selector):
        return list(dict.fromkeys(round(each) for each in values))
    return [float(f"{each:.12g}") for each in values]


def parse_axis(model: Model, name: str, given: object) -> tuple[Any, ...]:
    """From `LOW:HIGH:COUNT`, the same with `:log`, `A,B,C`, or a Python sequence."""
    parameter = model.parameters.find(name)
    if isinstance(given, str) and ":" in given:
        parts = given.split(":")
        if len(parts) < 3 or parts[3:] not in ([], ["log"]):
            raise InputError(
                f"{name}={shorten(given)} is not of the form name=LOW:HIGH:COUNT[:log]"
            )
        given = spaced(model, name, parts[0], parts[1], parts[2], log=len(parts) == 4)
    items = given.split(",") if isinstance(given, str) else given
    values = (
        tuple(parameter.parse(name, each) for each in items) if isinstance(items, Iterable) else ()
    )
    if not values or len(set(values)) < len(values):
        raise InputError(f"{name}={shorten(given)} must list one value or more, and none twice")
    return values


@dataclass(frozen=True)
class Sweep:
    model: Model
    fixed: Values  # every parameter that is not varied
    axes: Mapping[str, tuple[Any, ...]]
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
        parameters = model.parameters
        axes = {name: parse_axis(model, name, each) for name, each in vary.items()}
        fixed = {name: parameters.find(name).parse(name, value) for name, value in given.items()}
        for name in axes:
            if name in fixed:
                raise InputError(f"{name} is both set and varied; give it once")
            if name in model.columns:
                raise InputError(
                    f"{name} names both a parameter and a state; rename one to vary it"
                )
        # Defaults are spelt out, so that the file still says what was run if they change.
        sweep = cls(
            model,
            parameters.with_defaults(fixed, axes),
            axes,
            Schedule.checked(model, until, every, 1),
            parse_replicate_count(replicates),
            parse_seed(seed),
        )
        if sweep.runs > MOST_RUNS:
            raise InputError(
                f"this sweep has {sweep.runs:,} runs; at most {MOST_RUNS:,} are allowed"
            )
        return sweep

    @classmethod
    def from_description(cls, text: str) -> "Sweep":
        written = json.loads(text)
        if written["format"] != FORMAT:
            raise InputError(
                f"it has format {shorten(written['format'])}; this Quadrat reads {FORMAT}"
            )
        model = (
            model_from_text(written["rules"]) if written["rules"] else find_model(written["model"])
        )
        rest = (
            written[key] for key in ("parameters", "vary", "until", "every", "replicates", "seed")
        )
        return cls.checked(model, *rest)

    @cached_property
    def description(self) -> str:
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
        return f"v{FORMAT}-{hashlib.sha256(self.description.encode()).hexdigest()[:12]}"

    @property
    def shape(self) -> tuple[int, ...]:
        return *map(len, self.axes.values()), self.replicates

    @property
    def runs(self) -> int:
        return math.prod(self.shape)

    def locate(self, run: int) -> tuple[dict[str, Any], int]:
        """The varied values and the replicate of a run, counted through the grid."""
        *place, replicate = np.unravel_index(run, self.shape)
        point = {
            name: axis[index] for (name, axis), index in zip(self.axes.items(), place, strict=True)
        }
        return point, int(replicate)

    def require_a_valid_point(self) -> None:
        """Some points may fail. If none of a thousand can run, the sweep is a mistake."""
        refusals = []
        for run in range(0, self.runs, self.replicates)[
            :: 1 + self.runs // self.replicates // 1000
        ]:
            try:
                self.model.parameters.resolve({**self.fixed, **self.locate(run)[0]})
                return
            except InputError as error:
                refusals.append(error)
        raise refusals[0]

    def simulate(self, run: int) -> Job[Outcome]:
        point, replicate = self.locate(run)
        world = Run.checked(self.model, {**self.fixed, **point}, self.seed).start(replicate)
        return run_to_outcome(self.model, world, self.schedule)
