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
from quadrat.models.catalog.birth_death.theory import PAIR, mean_field_equilibrium
from quadrat.models.core.observables import Observable, Outcome
from quadrat.models.core.phase_map import Criterion, PhaseMap, Verdict, rounded_range
from quadrat.models.numerics.dynamics.trajectories import integrate

# Between the phases of the key, as the population over the mean field's.
_PHASE_BORDERS = (0.02, 0.6, 0.95, 1.05, 1.4)
_EQUILIBRIUM_KEY = (
    ("Extinct", "#59616d"),
    ("Under 0.6 × mean field", "#e3ad4b"),
    ("0.6–0.95", "#f3dca8"),
    ("Mean field ± 5%", "#e9edf0"),
    ("1.05–1.4", "#b5d6f5"),
    ("Over 1.4", "#74aee6"),
)

_VARIANCE_TIME = 120.0  # a whole number of each of _TIME_STEPS
_TIME_STEPS = [1.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 15.0]


def _judge_equilibrium(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    """Choose the phase by the ratio of the runs' mean population to the mean field's."""
    populations = [outcome.means[0] for outcome in outcomes]
    predicted = mean_field_equilibrium(values)
    phase = int(np.searchsorted(_PHASE_BORDERS, np.mean(populations) / predicted))
    note = f"Population {describe_mean(populations)}; the mean field gives {predicted:.0f}."
    return Verdict(phase, note)


def _pair_to_mean_field_ratio(values: Values, time: float) -> float:
    """Return PA's population at `time`, over the mean field's equilibrium."""
    system = PAIR.system(values)
    start = system.start_from({"population": values["initial_population"]})
    end = integrate(system, start, np.array([time]))[0]
    return float(system.observe(end)["population"] / mean_field_equilibrium(values))


def _draw_pair_borders(phase_map: PhaseMap) -> list[Mark]:
    """Return PA's version of the borders between the phases. The mean field has none."""
    axes = phase_map.axes
    ratios = []
    for point in product(*axes.values()):
        varied = dict(zip(axes, point, strict=True))
        values = BirthDeathParameters.resolve({**phase_map.given, **varied})
        ratios.append(_pair_to_mean_field_ratio(values, phase_map.until))
    shape = [len(axis) for axis in axes.values()]
    contours = contourpy.contour_generator(z=np.reshape(ratios, shape).T)
    lines = [np.asarray(line) for border in _PHASE_BORDERS for line in contours.lines(border)]
    return [Mark("solid", line[:, 0], line[:, 1], PAIR.colour, "PA's borders") for line in lines]


def _variance_error(values: Values, variance: float) -> float:
    """Return the relative error of a final variance, against the exact one in continuous time."""
    continuous = exact.variance({**values, "scheme": "continuous"}, _VARIANCE_TIME)
    return float(variance / continuous - 1)


def _judge_variance(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    """Estimate the relative error of the final population's variance, with a 95% interval."""
    finals = np.array([outcome.tail[-1, 0] for outcome in outcomes])
    variance = finals.var(ddof=1)
    squared_deviations = (finals - finals.mean()) ** 2
    half_width = 1.96 * squared_deviations.std() / np.sqrt(len(finals))
    error = _variance_error(values, variance)
    low = _variance_error(values, variance - half_width)
    high = _variance_error(values, variance + half_width)
    note = f"The variance is off by {error:+.0%} ({low:+.0%} to {high:+.0%})."
    return Verdict(phase=0, note=note, level=error, low=low, high=high)


def _draw_exact_variance_error(phase_map: PhaseMap) -> list[Mark]:
    """Return the exact curve of the variance's relative error, over the map's time steps."""
    errors = []
    for dt in phase_map.axes["dt"]:
        values = BirthDeathParameters.resolve({**phase_map.given, "dt": dt})
        variance = float(exact.variance(values, _VARIANCE_TIME))
        errors.append(_variance_error(values, variance))
    indices = np.arange(len(errors), dtype=float)
    return [Mark("solid", indices, errors, palette.INDIGO, "Exact")]


_EQUILIBRIUM = Criterion(
    "The mean population over the second half, as a multiple of the mean field's.",
    _judge_equilibrium,
)
_VARIANCE = Criterion(
    "The variance of the final population over replicates, relative to that in continuous time.",
    _judge_variance,
)

MAPS = (
    PhaseMap(
        title="Dispersal × width",
        axes={
            "dispersal": rounded_range(0.004, 0.2, 13, log=True),
            "crowding_width": rounded_range(0.005, 0.2, 11, log=True),
        },
        given={"birth": 0.2, "death": 0.1, "crowding": 1e-4, "initial_population": 1000},
        until=400,
        every=5,
        replicates=3,
        criterion=_EQUILIBRIUM,
        key=_EQUILIBRIUM_KEY,
        overlay=_draw_pair_borders,
    ),
    PhaseMap(
        title="Variance against step",
        axes={"dt": _TIME_STEPS},
        given={"scheme": "synchronous"},
        until=_VARIANCE_TIME,
        every=_VARIANCE_TIME,
        replicates=2000,
        criterion=_VARIANCE,
        y_label="Relative error of the variance",
        overlay=_draw_exact_variance_error,
    ),
)
