"""Maps of what crowding does to the equilibrium, and of what a time step does to the variance."""

from collections.abc import Sequence
from itertools import product

import contourpy
import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Mark
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.statistics import describe_mean
from quadrat.models.catalog.birth_death import exact
from quadrat.models.catalog.birth_death.parameters import BirthDeathParameters
from quadrat.models.catalog.birth_death.theory import PAIR
from quadrat.models.core.observables import Observable, Outcome
from quadrat.models.core.phase_map import Criterion, PhaseMap, Verdict, rounded_range
from quadrat.models.numerics.dynamics.trajectories import integrate

_EDGES = (0.02, 0.6, 0.95, 1.05, 1.4)
_KEY = tuple(
    zip(
        (
            "Extinct",
            "Under 0.6 × mean field",
            "0.6–0.95",
            "Mean field ± 5%",
            "1.05–1.4",
            "Over 1.4",
        ),
        ("#59616d", "#e3ad4b", "#f3dca8", "#e9edf0", "#b5d6f5", "#74aee6"),
        strict=True,
    )
)


def _mean_field(values: Values) -> float:
    return float((values["birth"] - values["death"]) / values["crowding"])


def _judge_equilibrium(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    means = [outcome.means[0] for outcome in outcomes]
    note = f"Population {describe_mean(means)}; the mean field gives {_mean_field(values):.0f}."
    return Verdict(int(np.searchsorted(_EDGES, np.mean(means) / _mean_field(values))), note)


_EQUILIBRIUM = Criterion(
    "The mean population over the second half, as a multiple of the mean field's.",
    _judge_equilibrium,
)


def _closure_contours(plan: PhaseMap) -> list[Mark]:
    """PA's version of the borders between the colours. The mean field has none."""
    theory, ratios = PAIR, []
    for point in product(*plan.axes.values()):
        values = BirthDeathParameters.resolve(
            {**plan.given, **dict(zip(plan.axes, point, strict=True))}
        )
        system = theory.system(values)
        start = system.start_from({"population": values["initial_population"]})
        end = integrate(system, start, np.array([plan.until]))[0]
        ratios.append(system.observe(end)["population"] / _mean_field(values))
    grid = np.reshape(ratios, [len(axis) for axis in plan.axes.values()]).T
    lines = (
        np.asarray(line)
        for edge in _EDGES
        for line in contourpy.contour_generator(z=grid).lines(edge)
    )
    return [Mark("solid", line[:, 0], line[:, 1], theory.colour, "PA's borders") for line in lines]


def _variance_error(values: Values, variance: float, time: float) -> float:
    return float(variance / exact.variance({**values, "scheme": "continuous"}, time) - 1)


def _judge_variance(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    finals = np.array([outcome.tail[-1, 0] for outcome in outcomes])
    squares = (finals - finals.mean()) ** 2
    half = 1.96 * squares.std() / np.sqrt(len(finals))
    level, low, high = (
        _variance_error(values, finals.var(ddof=1) + each, _TIME) for each in (0, -half, half)
    )
    return Verdict(
        0, f"The variance is off by {level:+.0%} ({low:+.0%} to {high:+.0%}).", level, low, high
    )


_VARIANCE = Criterion(
    "The variance of the final population over replicates, relative to that in continuous time.",
    _judge_variance,
)


def _exact_error(plan: PhaseMap) -> list[Mark]:
    settings = [BirthDeathParameters.resolve({**plan.given, "dt": dt}) for dt in plan.axes["dt"]]
    errors = [_variance_error(each, float(exact.variance(each, _TIME)), _TIME) for each in settings]
    return [Mark("solid", np.arange(len(errors), dtype=float), errors, palette.INDIGO, "Exact")]


_TIME = 120.0  # a whole number of every step below

MAPS = (
    PhaseMap(
        "Dispersal × width",
        {
            "dispersal": rounded_range(0.004, 0.2, 13, log=True),
            "crowding_width": rounded_range(0.005, 0.2, 11, log=True),
        },
        {"birth": 0.2, "death": 0.1, "crowding": 1e-4, "initial_population": 1000},
        until=400,
        every=5,
        replicates=3,
        criterion=_EQUILIBRIUM,
        key=_KEY,
        overlay=_closure_contours,
    ),
    PhaseMap(
        "Variance against step",
        {"dt": [1.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 15.0]},
        {"scheme": "synchronous"},
        until=_TIME,
        every=_TIME,
        replicates=2000,
        criterion=_VARIANCE,
        level="Relative error of the variance",
        overlay=_exact_error,
    ),
)
