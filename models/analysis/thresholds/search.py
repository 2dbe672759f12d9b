"""Find by simulation the value of a parameter at which a species starts to survive.

At a continuous threshold of survival in two dimensions, the density falls as t^−0.4505 whatever
the rules (directed percolation). Below it the density falls faster, and above it levels off.
So each run gives a density ratio, density(until) / density(until / 8), and we bisect on that.
Then we step outward until replicates show, on each side, a ratio that differs from the critical one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from quadrat.models.analysis import predictions
from quadrat.models.analysis.population_limit import halt_if_over_limit
from quadrat.models.analysis.predictions import GivenRange
from quadrat.models.analysis.sweeps.workers import open_workers
from quadrat.models.analysis.thresholds.results import (
    SimulatedThreshold,
    TestedValue,
    ThresholdProgress,
    ThresholdResult,
)
from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job, run_to_end
from quadrat.models.base.numbers import parse_integer
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.statistics import confidence_half_width
from quadrat.models.base.types import Array
from quadrat.models.catalog.registry import find_model, model_from_text
from quadrat.models.core.model import Model
from quadrat.models.core.observables import species_columns
from quadrat.models.core.runs import Run, parse_time
from quadrat.models.core.world import World
from quadrat.models.numerics.dynamics.bifurcation import find_bifurcation

CRITICAL_RATIO = 8**-0.4505
USUAL_SAMPLES = 2500  # in a run whose length the user does not give

_BISECTIONS = 11
_BISECTION_RUNS = 2  # at each value; enough to steer, but their interval says nothing
_USUAL_INTERVAL_TESTS = 4  # values tried with every replicate, for the estimate of progress
_ONE_SIDED_LEVEL = 0.995  # a few tests are made on each side; this leaves the interval above 95%
_FIRST_OFFSET = 4  # from the threshold to the first test of an end, in widths of the last bisection
_OFFSET_GROWTH = 1.5


class Trial(NamedTuple):
    """One run to make."""

    values: Values
    replicate: int


def _mean_densities(model: Model, world: World, end: float, most_individuals: float) -> Job[Array]:
    """Advance the world to `end`, and return each species' mean over the last fifth of that time."""
    rows = []
    for time in np.linspace(0.8 * end, end, 20):
        moment = float(round(time) if model.clock.whole else time)
        while world.time < moment and not world.halted:
            world.advance_slice(moment)
            halt_if_over_limit(world, most_individuals)
            yield None
        rows.append(world.observe())
    return np.asarray(np.mean(rows, axis=0)[species_columns(model.observables)])


def _density_ratio(
    run: Run, replicate: int, until: float, most_individuals: float = np.inf
) -> Job[float]:
    """Return density(until) / density(until / 8) for the species that declines most."""
    world = run.start(replicate)
    at_start = np.take(world.observe(), species_columns(run.model.observables))
    early = yield from _mean_densities(run.model, world, until / 8, most_individuals)
    late = yield from _mean_densities(run.model, world, until, most_individuals)
    ratios = late / np.maximum(early, 1e-300)
    # A species that these rates never make is not one that dies out.
    seen = at_start + early + late > 0
    return float(min(ratios[seen], default=0.0))


def _density_ratio_on_worker(
    name: str, rule_text: str, seed: int, until: float, trial: Trial
) -> float:
    """The same in another process, which is sent the model's name or text and not the model."""
    model = model_from_text(rule_text) if rule_text else find_model(name)
    return run_to_end(_density_ratio(Run(model, trial.values, seed), trial.replicate, until))


class ThresholdSearch:
    """One search. It gives the same result in this thread, a slice at a time, as on any workers.

    Attributes:
        found: What is known so far. It is replaced whole, so that another thread may read it.
        runs: How many runs have been made.
        usual_runs: How many a whole search usually takes.
        measure_on_workers: If set, returns the density ratios of some trials, in any order.
        most_individuals: A world in this thread halts above it, and keeps its last density.
    """

    def __init__(self, run: Run, vary: GivenRange, until: object, replicates: object) -> None:
        model = run.model
        self.run = run
        self.name = vary[0]
        self.ends = predictions.parse_range(model, run.values, vary)
        if until is None:
            until = USUAL_SAMPLES * model.clock.interval
        self.until = parse_time(model, "until", until, positive=True)
        self.replicates = parse_integer("replicates", replicates, (3, 10_000))
        steering_runs = _BISECTION_RUNS * (len(self.ends) + _BISECTIONS)
        self.usual_runs = steering_runs + _USUAL_INTERVAL_TESTS * self.replicates
        self.runs = 0
        self._gaps: list[str] = []  # in the theories' diagrams
        self.found: ThresholdProgress = {"parameter": self.name, "range": [*self.ends], "tests": []}
        self.measure_on_workers: Callable[[list[Trial]], list[float]] | None = None
        self.most_individuals: float = np.inf

    def find(self) -> Job[ThresholdResult]:
        simulated = yield from self._simulate()
        result: ThresholdResult = {
            "parameter": self.name,
            "simulation": simulated,
            "mean-field": (yield from self._predict("mean-field", near=simulated["at"])),
            "pair": (yield from self._predict("pair", near=simulated["at"])),
            "range": self.found["range"],
            "tests": self.found["tests"],
        }
        if self._gaps:
            result["incomplete"] = self._gaps
        self.found = result
        return result

    def _predict(self, method: str, near: float) -> Job[float | None]:
        """Return the theory's threshold that is nearest to `near`, if it has any."""
        model = self.run.model
        # It may well lie outside a range that was chosen around the simulation's threshold.
        slider = model.parameters.find_continuous(self.name).softbounds
        low = min(slider[0], self.ends[0])
        high = max(slider[1], self.ends[1])
        theory = model.theory(method)
        family = predictions.theory_family(model, theory, self.run.values, self.name, low, high)
        diagram = yield from find_bifurcation(family)
        self._gaps += [f"in the {method} theory, {gap}" for gap in diagram.get("incomplete", [])]
        thresholds = [
            point["at"] for point in diagram["points"] if point["kind"] in ("transcritical", "fold")
        ]
        return min(thresholds, key=lambda at: abs(at - near), default=None)

    def _measure(self, value: float, count: int) -> Job[Array]:
        """Make `count` new runs at a value, record them, and return their density ratios."""
        values = self.run.model.parameters.resolve({self.name: value}, self.run.values)
        replicates = range(self.runs, self.runs + count)
        if self.measure_on_workers:
            ratios = self.measure_on_workers([Trial(values, index) for index in replicates])
            self.runs += count
        else:
            run = Run(self.run.model, values, self.run.seed)
            ratios = []
            for replicate in replicates:
                ratio = yield from _density_ratio(run, replicate, self.until, self.most_individuals)
                ratios.append(ratio)
                self.runs += 1
        ordered: Array = np.sort(ratios)  # so that no sum depends on which worker was first
        tested: TestedValue = {
            "at": float(value),
            "runs": count,
            "left": float(ordered.mean()),
            "error": confidence_half_width(ordered) if count > _BISECTION_RUNS else 0.0,
        }
        tests = sorted([*self.found["tests"], tested], key=lambda test: test["at"])
        self.found = {**self.found, "tests": tests}
        return ordered

    def _survives(self, value: float) -> Job[bool]:
        ratios = yield from self._measure(value, _BISECTION_RUNS)
        return bool((ratios - CRITICAL_RATIO).mean() > 0)

    def _orient_range(self) -> Job[tuple[float, float]]:
        """Return the end of the range at which a species dies, then that at which all survive."""
        low, high = self.ends
        survives_low = yield from self._survives(low)
        survives_high = yield from self._survives(high)
        if survives_low != survives_high:
            return (high, low) if survives_low else (low, high)
        advice = f"at both {self.name}={low:g} and {high:g}; give a range across the threshold"
        if survives_low:
            raise InputError(f"every species survives {advice}")
        raise InputError(
            f"a species dies out {advice}, or map the final state if an outbreak always ends"
        )

    def _find_interval_end(
        self, centre: float, width: float, limit: float, surviving: bool
    ) -> Job[float | None]:
        """Step from `centre` toward `limit` until the runs clearly survive, or clearly do not."""
        offset = np.copysign(_FIRST_OFFSET * width, limit - centre)
        needed = stdtrit(self.replicates - 1, _ONE_SIDED_LEVEL)  # standard errors
        while abs(offset) < abs(limit - centre):
            ratios = yield from self._measure(centre + offset, self.replicates)
            margins = ratios - CRITICAL_RATIO if surviving else CRITICAL_RATIO - ratios
            standard_error = margins.std(ddof=1) / self.replicates**0.5
            if margins.mean() > needed * standard_error:
                return float(centre + offset)
            offset *= _OFFSET_GROWTH
        return None

    def _simulate(self) -> Job[SimulatedThreshold]:
        dying_end, living_end = yield from self._orient_range()
        dying, living = dying_end, living_end
        for _ in range(_BISECTIONS):
            middle = (dying + living) / 2
            if (yield from self._survives(middle)):
                living = middle
            else:
                dying = middle
        centre = (dying + living) / 2
        width = living - dying
        interval = [
            (yield from self._find_interval_end(centre, width, dying_end, surviving=False)),
            (yield from self._find_interval_end(centre, width, living_end, surviving=True)),
        ]
        if living_end < dying_end:
            interval.reverse()
        return {"at": centre, "interval": interval}


def find_threshold(
    run: Run,
    vary: GivenRange,
    until: object,
    replicates: object,
    workers: object,
    scheduler: str | None,
) -> ThresholdResult:
    """Check a user's request for a threshold, and make its runs on workers."""
    search = ThresholdSearch(run, vary, until, replicates)
    with open_workers(workers, scheduler) as pool:

        def measure(trials: list[Trial]) -> list[float]:
            finished = pool.map_unordered(
                _density_ratio_on_worker,
                trials,
                run.model.name,
                run.model.source,
                run.seed,
                search.until,
            )
            return [ratio for _, ratio in filter(None, finished)]

        search.measure_on_workers = measure
        return run_to_end(search.find())
