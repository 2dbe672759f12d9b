"""Find by simulation the value of a parameter at which a species starts to survive.

At a continuous threshold of survival in two dimensions the density falls as t^−0.4505, whatever
the rules (directed percolation). Below it falls faster, and above it levels
off. So we bisect on the fall over the last seven eighths of a run, and then step outward until
replicates show, on each side, a fall that differs from the critical one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import stdtrit

from quadrat.models.analysis import predictions
from quadrat.models.analysis.sweeps.workers import open_workers
from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job, run_to_end
from quadrat.models.base.numbers import parse_integer
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.statistics import confidence_half_width
from quadrat.models.base.types import Array
from quadrat.models.catalog.registry import find_model, model_from_text
from quadrat.models.core.observables import species_columns
from quadrat.models.core.runs import Run, parse_time
from quadrat.models.numerics.dynamics.bifurcation import find_bifurcation

CRITICAL_RATIO = 8**-0.4505
USUAL_SAMPLES = 2500  # in a run
METHODS = ("mean-field", "pair")

_BISECTIONS = 11
_USUAL_TESTS = 4  # with every replicate
_ONE_SIDED = 0.995  # a few tests are made on each side; this leaves the interval above 95%

Case = tuple[Values, int]  # the parameters, and a replicate


def _density_ratio(run: Run, replicate: int, until: float) -> Job[float]:
    """The share that is left at `until`, of what there was at an eighth of it, of the worst species."""
    model, world, levels = run.model, run.start(replicate), []
    at_start = np.take(world.observe(), species_columns(model.observables))
    for end in (until / 8, until):
        rows = []
        for time in np.linspace(0.8 * end, end, 20):
            moment = float(round(time) if model.clock.whole else time)
            while world.time < moment and not world.halted:
                world.advance_slice(moment)
                yield None
            rows.append(world.observe())
        levels.append(np.mean(rows, axis=0)[species_columns(model.observables)])
    # A species that these rates never make is not one that dies out.
    seen = at_start + levels[0] + levels[1] > 0
    return float(min((levels[1] / np.maximum(levels[0], 1e-300))[seen], default=0.0))


def _density_ratio_on_worker(name: str, source: str, seed: int, until: float, case: Case) -> float:
    model = model_from_text(source) if source else find_model(name)
    return run_to_end(_density_ratio(Run(model, case[0], seed), case[1], until))


class ThresholdSearch:
    """One search. It gives the same result here, a slice at a time, as on any workers."""

    def __init__(
        self, run: Run, vary: tuple[str, object, object], until: object, replicates: object
    ) -> None:
        self.run, self.name, model = run, vary[0], run.model
        self.ends = predictions.parse_range(model, run.values, vary)
        until = USUAL_SAMPLES * model.clock.interval if until is None else until
        self.until = parse_time(model, "until", until, positive=True)
        self.replicates = parse_integer("replicates", replicates, (3, 10_000))
        self.usual_runs = 2 * (2 + _BISECTIONS) + _USUAL_TESTS * self.replicates
        self.runs = 0  # so far
        # Replaced whole as it grows, so that another thread may read it.
        self.found: dict[str, Any] = {"parameter": self.name, "range": [*self.ends], "tests": []}
        self.elsewhere: Callable[[list[Case]], list[float]] | None = None  # measures falls

    def find(self) -> Job[None]:
        centre, bounds = yield from self._simulate()
        result: dict[str, Any] = {"simulation": {"at": centre, "interval": bounds}}
        # Theory's threshold may well lie outside a range that was chosen around the simulation's.
        model, values = self.run.model, self.run.values
        span = model.parameters.find_continuous(self.name).softbounds
        wide = min(span[0], self.ends[0]), max(span[1], self.ends[1])
        for method in METHODS:
            family = predictions.theory_family(
                model, model.theory(method), values, self.name, *wide
            )
            points = (yield from find_bifurcation(family))["points"]
            found = [point["at"] for point in points if point["kind"] in ("transcritical", "fold")]
            result[method] = min(found, key=lambda at: abs(at - centre), default=None)
        self.found = {"parameter": self.name, **result, **self.found}

    def _excess(self, value: float, count: int) -> Job[Array]:
        """By how much each of `count` new runs outlasts a critical one."""
        model, seed = self.run.model, self.run.seed
        values = model.parameters.resolve({self.name: value}, self.run.values)
        cases: list[Case] = [
            (values, replicate) for replicate in range(self.runs, self.runs + count)
        ]
        if self.elsewhere:
            falls = self.elsewhere(cases)
            self.runs += count
        else:
            falls = []
            for _, replicate in cases:
                falls.append(
                    (yield from _density_ratio(Run(model, values, seed), replicate, self.until))
                )
                self.runs += 1
        ordered: Array = np.sort(falls)  # so that no sum depends on which worker was first
        # Two runs steer the bisection, but their interval says nothing.
        error = confidence_half_width(ordered) if count > 2 else 0.0
        test = {"at": float(value), "runs": count, "left": float(ordered.mean()), "error": error}
        tests = sorted([*self.found["tests"], test], key=lambda each: each["at"])
        self.found = {**self.found, "tests": tests}
        return ordered - CRITICAL_RATIO

    def _survives(self, value: float) -> Job[bool]:
        return bool((yield from self._excess(value, 2)).mean() > 0)

    def _simulate(self) -> Job[tuple[float, list[float | None]]]:
        low, high = self.ends
        at_low = yield from self._survives(low)
        if at_low == (yield from self._survives(high)):
            fate = "every species survives" if at_low else "a species dies out"
            raise InputError(
                f"{fate} at both {self.name}={low:g} and {high:g}; give a range across the threshold"
                + ("" if at_low else ", or map the final state if an outbreak always ends")
            )
        limits = dying, living = (high, low) if at_low else (low, high)
        for _ in range(_BISECTIONS):
            middle = (dying + living) / 2
            survives = yield from self._survives(middle)
            dying, living = (dying, middle) if survives else (middle, living)
        centre, count = (dying + living) / 2, self.replicates
        bounds: dict[float, float | None] = dict.fromkeys(self.ends)  # None if it is not in range
        for sign, limit in zip((-1, 1), limits, strict=True):
            offset = np.copysign(4 * (living - dying), limit - centre)
            while abs(offset) < abs(limit - centre):
                samples = sign * (yield from self._excess(centre + offset, count))
                error = samples.std(ddof=1) / count**0.5
                if samples.mean() > stdtrit(count - 1, _ONE_SIDED) * error:
                    bounds[limit] = float(centre + offset)
                    break
                offset *= 1.5
        return centre, [*bounds.values()]


def find_threshold(
    run: Run,
    vary: tuple[str, object, object],
    until: object,
    replicates: object,
    workers: object,
    scheduler: str | None,
) -> dict[str, Any]:
    search = ThresholdSearch(run, vary, until, replicates)
    shared = run.model.name, run.model.source, run.seed, search.until
    with open_workers(workers, scheduler) as pool:
        search.elsewhere = lambda cases: [
            each[1] for each in pool.map_unordered(_density_ratio_on_worker, cases, *shared) if each
        ]
        run_to_end(search.find())
    return search.found
