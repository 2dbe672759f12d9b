"""Mabrouk and Deffuant 2011, figures 2 to 6.

The text gives no rates, so these use the model's defaults: 300 founders and b = d = 0.05.
"""

from functools import partial
from typing import Any

import numpy as np

from quadrat.models.base.charts import Chart
from quadrat.models.base.jobs import run_to_end
from quadrat.models.base.statistics import confidence_half_width, describe_mean
from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death import exact
from quadrat.models.catalog.birth_death.ensemble import (
    ensemble_duration,
    pair_densities,
    run_ensemble,
)
from quadrat.models.catalog.birth_death.model import MODEL
from quadrat.models.core.runs import Run
from quadrat.models.papers.figure import (
    AGREEMENT_HALF_WIDTHS,
    Claim,
    ClaimVerdict,
    FigureMaker,
    PaperFigure,
    ReproductionOptions,
    simulate,
)

_DEFAULTS = MODEL.parameters.resolve({})
_FOUNDERS = _DEFAULTS["initial_population"]
_END_TIME = ensemble_duration(_DEFAULTS)
_FIGURE_REPLICATES = 250
_CLAIM_REPLICATES = 20_000  # the figures' 250 cannot resolve 5% of a variance
_CLOSE_RANGE = np.array([0, 0.02])  # the distances at which a pair counts as close

# The parts of an ensemble's result.
_MEAN = 0
_VARIANCE = 1
_PAIR_CORRELATION = 2


def _draw_ensemble(part: int, replicates: int = _FIGURE_REPLICATES, **given: Any) -> Chart:
    """Run an ensemble with the `given` parameters, and return one of its charts."""
    results = run_to_end(run_ensemble(MODEL.parameters.resolve(given), replicates))
    return results[part].chart


def _sample_final_populations(**given: Any) -> Array:
    series = simulate("birth-death", _END_TIME, _CLAIM_REPLICATES, every=_END_TIME, **given)
    return series[:, -1, 0]


def _sample_close_correlations(dt: float) -> Array:
    """Return the final pair correlation at close range, in each of many synchronous runs."""
    run = Run.checked(MODEL, {"scheme": "synchronous", "dt": dt})
    correlations = []
    for replicate in range(_CLAIM_REPLICATES // 2):
        world = run.start(replicate)
        world.advance(_END_TIME)
        (pair_density,) = pair_densities(world.snapshot()["positions"], _CLOSE_RANGE)
        correlations.append(pair_density / _FOUNDERS**2)
    return np.array(correlations)


def _squared_deviations(populations: Array) -> Array:
    """Return samples whose mean is the populations' variance, so that it too has an interval."""
    return np.asarray((populations - populations.mean()) ** 2)


def _continuous_variance() -> float:
    return float(exact.variance(_DEFAULTS, _END_TIME))


def _claim_equal(statement: str, samples: Array, expected: float) -> Claim:
    """Claim that the samples' mean agrees with `expected`."""
    tolerance = AGREEMENT_HALF_WIDTHS * confidence_half_width(samples)
    holds = abs(samples.mean() - expected) < tolerance
    return Claim(statement, f"{expected:.4g}", describe_mean(samples), ClaimVerdict.of(holds))


def _claim_below(statement: str, samples: Array, limit: float) -> Claim:
    """Claim that the whole 95% interval of the samples' mean lies below `limit`."""
    holds = limit - samples.mean() > confidence_half_width(samples)
    return Claim(statement, f"under {limit:.4g}", describe_mean(samples), ClaimVerdict.of(holds))


def _convergence_figure(_: ReproductionOptions, scheme: str) -> PaperFigure:
    """Figures 2 and 4: one scheme's mean and variance, as the number of runs grows."""
    panels = [
        (f"{scheme}, {replicates} runs", _draw_ensemble(part, replicates, scheme=scheme))
        for replicates in (50, 150, 250)
        for part in (_MEAN, _VARIANCE)
    ]
    populations = _sample_final_populations(scheme=scheme)
    mean_claim = _claim_equal(f"{scheme}: the mean stays at N₀", populations, _FOUNDERS)
    squares = _squared_deviations(populations)
    if scheme == "continuous":
        statement = f"{scheme}: the variance is 2·N₀·b·t"
        variance_claim = _claim_equal(statement, squares, _continuous_variance())
    else:
        statement = f"{scheme}: the variance is a little under 2·N₀·b·t"
        variance_claim = _claim_below(statement, squares, _continuous_variance())
    return PaperFigure(panels, [mean_claim, variance_claim])


def _figure_3(_: ReproductionOptions) -> PaperFigure:
    """The mean population under each order of births and deaths within a step."""
    panels = [
        (scheme, _draw_ensemble(_MEAN, scheme=scheme))
        for scheme in ("death-first", "birth-first", "synchronous")
    ]
    death_first = _sample_final_populations(scheme="death-first")
    claim = _claim_below("Death first makes the mean decline", death_first, _FOUNDERS)
    return PaperFigure(panels, [claim])


def _figure_5(_: ReproductionOptions) -> PaperFigure:
    """The variance of the synchronous scheme at two time steps."""
    panels = [
        (f"Δt = {dt}", _draw_ensemble(_VARIANCE, scheme="synchronous", dt=dt)) for dt in (1, 5)
    ]
    squares = _squared_deviations(_sample_final_populations(scheme="synchronous", dt=5))
    claim = _claim_below("Δt = 5 lowers the variance", squares, _continuous_variance())
    return PaperFigure(panels, [claim])


def _figure_6(_: ReproductionOptions) -> PaperFigure:
    """The pair correlation in continuous time, and at two time steps."""
    continuous = float(exact.pair_correlation(_DEFAULTS, _END_TIME, _CLOSE_RANGE)[0])
    panels = [("Continuous", _draw_ensemble(_PAIR_CORRELATION))]
    claims = []
    for dt in (1, 5):
        chart = _draw_ensemble(_PAIR_CORRELATION, scheme="synchronous", dt=dt)
        panels.append((f"Δt = {dt}", chart))
        statement = f"Δt = {dt} lowers the correlation within 0.02"
        claims.append(_claim_below(statement, _sample_close_correlations(dt), continuous))
    return PaperFigure(panels, claims)


FIGURES: dict[str, FigureMaker] = {
    "2": partial(_convergence_figure, scheme="continuous"),
    "3": _figure_3,
    "4": partial(_convergence_figure, scheme="synchronous"),
    "5": _figure_5,
    "6": _figure_6,
}
