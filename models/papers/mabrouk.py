"""Mabrouk and Deffuant 2011, figures 2 to 6.

The text gives no rates, so these use the model's defaults: 300 founders and b = d = 0.05.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from quadrat.models.base.charts import Chart
from quadrat.models.base.jobs import run_to_end
from quadrat.models.base.statistics import confidence_half_width, describe_mean
from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death import exact
from quadrat.models.catalog.birth_death.ensemble import count_pairs, horizon, run_ensemble
from quadrat.models.catalog.birth_death.model import MODEL
from quadrat.models.core.runs import Run
from quadrat.models.papers.figure import Claim, PaperFigure, ReproductionOptions, simulate

_RUNS = 20_000  # for the claims: 250, as in the figures, cannot resolve 5% of a variance
_TIME = horizon(MODEL.parameters.resolve({}))


def _chart(part: int, replicates: int = 250, **given: Any) -> Chart:
    return run_to_end(run_ensemble(MODEL.parameters.resolve(given), replicates))[part].chart


def _finals(**given: Any) -> Array:
    return simulate("birth-death", _TIME, _RUNS, _TIME, **given)[:, -1, 0]


def _claim(statement: str, samples: Array, paper: float, below: bool) -> Claim:
    gap, error = samples.mean() - paper, confidence_half_width(samples)
    holds = gap < -error if below else abs(gap) < 1.5 * error
    return Claim(statement, f"{'under ' * below}{paper:.4g}", describe_mean(samples), bool(holds))


def _variance_claim(statement: str, finals: Array, below: bool) -> Claim:
    continuous = float(exact.variance(MODEL.parameters.resolve({}), _TIME))
    return _claim(statement, (finals - finals.mean()) ** 2, continuous, below)


def _convergence(scheme: str, _: ReproductionOptions) -> PaperFigure:
    panels = [
        (f"{scheme}, {runs} runs", _chart(part, runs, scheme=scheme))
        for runs in (50, 150, 250)
        for part in (0, 1)
    ]
    finals, stepped = _finals(scheme=scheme), scheme != "continuous"
    spread = "the variance is a little under 2·N₀·b·t" if stepped else "the variance is 2·N₀·b·t"
    claims = [
        _claim(f"{scheme}: the mean stays at N₀", finals, 300, False),
        _variance_claim(f"{scheme}: {spread}", finals, stepped),
    ]
    return PaperFigure(panels, claims)


def _figure_3(_: ReproductionOptions) -> PaperFigure:
    panels = [
        (scheme, _chart(0, scheme=scheme))
        for scheme in ("death-first", "birth-first", "synchronous")
    ]
    return PaperFigure(
        panels,
        [
            _claim("Death first makes the mean decline", _finals(scheme="death-first"), 300, True),
            _claim(
                "The other order, birth first, keeps the mean",
                _finals(scheme="birth-first"),
                300,
                False,
            ),
        ],
    )


def _figure_5(_: ReproductionOptions) -> PaperFigure:
    panels = [(f"Δt = {dt}", _chart(1, scheme="synchronous", dt=dt)) for dt in (1, 5)]
    return PaperFigure(
        panels,
        [_variance_claim("Δt = 5 lowers the variance", _finals(scheme="synchronous", dt=5), True)],
    )


def _figure_6(_: ReproductionOptions) -> PaperFigure:
    panels, claims, edges = [("Continuous", _chart(2))], [], np.array([0, 0.02])
    continuous = float(exact.pair_correlation(MODEL.parameters.resolve({}), _TIME, edges)[0])
    for dt in (1, 5):
        panels.append((f"Δt = {dt}", _chart(2, scheme="synchronous", dt=dt)))
        run, close = Run.checked(MODEL, {"scheme": "synchronous", "dt": dt}), []
        for replicate in range(_RUNS // 2):
            world = run.start(replicate)
            world.advance(_TIME)
            close.append(count_pairs(world.snapshot()["positions"], edges)[0] / 300**2)
        claims.append(
            _claim(
                f"Δt = {dt} lowers the correlation within 0.02", np.array(close), continuous, True
            )
        )
    return PaperFigure(panels, claims)


FIGURES: dict[str, Callable[[ReproductionOptions], PaperFigure]] = {
    "2": partial(_convergence, "continuous"),
    "3": _figure_3,
    "4": partial(_convergence, "synchronous"),
    "5": _figure_5,
    "6": _figure_6,
}
