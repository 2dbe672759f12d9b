"""Andrews 2002, Table 1: how far a small world strays from a large one, at r = 1.5."""

import numpy as np

from quadrat.models.base.charts import Axis, Chart, Mark
from quadrat.models.base.statistics import confidence_half_width, describe_mean
from quadrat.models.base.types import Array
from quadrat.models.papers.andrews_runs import (
    RADIUS_COLOURS,
    REPLICATES,
    Radius,
    radius_label,
    run_automaton,
    run_textbook,
)
from quadrat.models.papers.figure import Claim, ClaimVerdict, PaperFigure, ReproductionOptions

# By radius, then by the world's size.
_PAPER_ERRORS: dict[Radius, dict[int, float]] = {
    "global": {25: 2.69e-4, 50: 1.45e-4, 100: 7.09e-5, 200: 3.67e-5},
    2: {25: 4.08e-4, 50: 1.69e-4, 100: 8.57e-5},
    1: {25: 9.01e-4, 50: 3.43e-4, 100: 1.63e-4},
}
_OBSERVATIONS = 200  # in a run, from step 0
_LAST_STEP = _OBSERVATIONS - 1
_REFERENCE_SIZE = 200
_SCALE = 1e4  # the claims give errors times this


def table_1(_: ReproductionOptions) -> PaperFigure:
    """Compare each of the paper's errors with those of our runs."""
    marks = []
    claims = []
    for radius, paper_errors in _PAPER_ERRORS.items():
        reference = _run_reference(radius)
        our_errors = []
        for size, paper_error in paper_errors.items():
            runs = run_automaton(_LAST_STEP, size=size, radius=radius)
            scaled_errors = _measure_scaled_errors(runs, reference)
            statement = f"Error × 10⁴: {radius_label(radius).lower()}, {size}²"
            claims.append(_claim_within_spread(statement, _SCALE * paper_error, scaled_errors))
            our_errors.append(scaled_errors.mean() / _SCALE)
        sizes = list(paper_errors)
        colour = RADIUS_COLOURS[radius]
        marks.append(Mark("solid", sizes, our_errors, colour, radius_label(radius)))
        marks.append(Mark("cross", sizes, list(paper_errors.values()), colour, "The paper"))
    x_axis = Axis("Size", 20, 250, log=True)
    y_axis = Axis("Relative error a step", 2e-5, 2e-3, log=True)
    return PaperFigure([("r = 1.5", Chart(x_axis, y_axis, marks))], claims)


def _run_reference(radius: Radius) -> Array:
    """Return the densities that count as exact, in rows: the map's, or a large world's."""
    if radius == "global":
        return run_textbook(_LAST_STEP, r=1.5, death=1)[np.newaxis]
    return run_automaton(_LAST_STEP, size=_REFERENCE_SIZE, radius=radius)


def _measure_scaled_errors(runs: Array, reference: Array) -> Array:
    """Return 10⁴ · ‖run − reference‖ / ‖reference‖ / 200 for each run."""
    distances: Array = np.linalg.norm(runs - reference, axis=1)
    factors: Array = _SCALE / np.linalg.norm(reference, axis=1) / _OBSERVATIONS
    return distances * factors


def _claim_within_spread(statement: str, paper_value: float, samples: Array) -> Claim:
    """Claim that the paper's value, which is one run, lies in our 95% prediction interval."""
    half_width = confidence_half_width(samples) * np.sqrt(REPLICATES + 1)
    holds = abs(paper_value - samples.mean()) < half_width
    return Claim(statement, f"{paper_value:.3g}", describe_mean(samples), ClaimVerdict.of(holds))
