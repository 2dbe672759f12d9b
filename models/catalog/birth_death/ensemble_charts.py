"""Charts of an ensemble's mean, variance and pair correlation, with theory's curves."""

import math
from typing import NamedTuple

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, vertical_lines
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death import exact
from quadrat.models.catalog.birth_death.theory import MEAN_FIELD, PAIR, RADII
from quadrat.models.core.model import AnalysisResult
from quadrat.models.numerics.dynamics.trajectories import integrate


class _Marks(NamedTuple):
    """Marks for each of the three charts."""

    mean: list[Mark]
    variance: list[Mark]
    correlation: list[Mark]


class EnsembleCharts:
    """Collects replicates, and charts their moments against theory.

    Populations are recorded at `times`. Pairs are counted at the last of those, in the rings
    between the distances `edges`.
    """

    def __init__(self, values: Values, times: Array, edges: Array) -> None:
        self._values = values
        self._times = times
        self._edges = edges
        self._populations: list[list[float]] = []
        self._pair_densities: list[Array] = []
        if values["crowding"]:
            self._theory = _approximate_marks(values, times)
        else:
            self._theory = _exact_marks(values, times, edges)

    def add_replicate(self, populations: list[float], pair_densities: Array) -> None:
        """Record one run's population at each time, and its pair density in each ring."""
        self._populations.append(populations)
        self._pair_densities.append(pair_densities)

    def draw(self) -> list[AnalysisResult]:
        """Return the charts of the mean, the variance and the pair correlation so far."""
        theory = self._theory
        measured = self._measured_marks()
        end = self._times[-1]
        time_axis = Axis("Time", 0, 1.02 * end)
        distance_axis = Axis("Distance", 0, self._edges[-1])
        mean = _fit_chart(time_axis, "Mean population", theory.mean + measured.mean)
        variance = _fit_chart(
            time_axis, "Variance of the population", theory.variance + measured.variance
        )
        correlation = _fit_chart(
            distance_axis, "Pair correlation", theory.correlation + measured.correlation
        )
        return [
            AnalysisResult("", mean),
            AnalysisResult(_variance_caption(self._values), variance),
            AnalysisResult(_correlation_caption(self._values, end), correlation),
        ]

    def _measured_marks(self) -> _Marks:
        """Return the estimates from the replicates so far, with their confidence intervals."""
        populations = np.array(self._populations, dtype=float)  # (replicates, times)
        means = populations.mean(axis=0)
        variances = populations.var(axis=0, ddof=1)

        pair_densities = np.array(self._pair_densities)  # (replicates, rings)
        finals = populations[:, -1]
        final_mean = max(finals.mean(), 1e-9)
        correlation = pair_densities.mean(axis=0) / final_mean**2
        # The ratio's error, to first order in those of its two parts (the delta method).
        influence = pair_densities / final_mean**2 - 2 * np.outer(finals / final_mean, correlation)

        return _Marks(
            mean=_estimate_marks(self._times, means, populations),
            variance=_estimate_marks(self._times, variances, (populations - means) ** 2),
            correlation=_estimate_marks(_midpoints(self._edges), correlation, influence),
        )


def _midpoints(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def _estimate_marks(x: Array, estimates: Array, samples: Array) -> list[Mark]:
    """Return 95% confidence intervals, and points for the estimates.

    `samples` has a row for each replicate. The mean of each of its columns has the same standard
    error as the estimate at that x.
    """
    replicates = len(samples)
    errors = 1.96 * samples.std(axis=0, ddof=1) / math.sqrt(replicates)
    notes = [
        f"{estimate:.4g} ± {error:.2g}" for estimate, error in zip(estimates, errors, strict=True)
    ]
    label = f"{replicates} runs, 95% interval"
    return [
        vertical_lines(x, estimates - errors, estimates + errors, palette.TEAL, weight=0.7),
        Mark("circle", x, estimates, palette.TEAL, label, weight=0.85, notes=notes),
    ]


def _fit_chart(x_axis: Axis, y_label: str, marks: list[Mark]) -> Chart:
    """Return a chart whose y axis just holds the marks.

    The axis does not start from zero, since the artefacts to be seen are a few per cent.
    """
    heights = np.concatenate([mark.y for mark in marks])
    low = np.nanmin(heights)
    high = np.nanmax(heights)
    margin = max(0.08 * (high - low), 0.02 * high)
    if margin == 0:
        margin = 1.0
    return Chart(x_axis, Axis(y_label, float(low - margin), float(high + margin)), marks)


def _exact_marks(values: Values, times: Array, edges: Array) -> _Marks:
    """Return the exact curves for continuous time, and for the scheme in use if it is discrete."""
    colours = {"continuous": palette.NEUTRAL}
    if values["scheme"] != "continuous":
        colours[values["scheme"]] = palette.INDIGO
    marks = _Marks(mean=[], variance=[], correlation=[])
    for scheme, colour in colours.items():
        case = {**values, "scheme": scheme}
        label = f"Exact, {scheme}"
        marks.mean.append(Mark("solid", times, exact.mean(case, times), colour, label))
        marks.variance.append(Mark("solid", times, exact.variance(case, times), colour, label))
        if values["dispersal"] >= exact.SMALLEST_DISPERSAL and exact.mean(case, times[-1]) > 1e-9:
            correlation = exact.pair_correlation(case, times[-1], edges)
            marks.correlation.append(Mark("solid", _midpoints(edges), correlation, colour, label))
    return marks


def _approximate_marks(values: Values, times: Array) -> _Marks:
    """Return both theories' means and PA's pair correlation. Neither predicts the variance."""
    marks = _Marks(mean=[], variance=[], correlation=[])
    fine_times = np.linspace(0, times[-1], 101)
    for theory in (MEAN_FIELD, PAIR):
        system = theory.system(values)
        start = system.start_from({"population": values["initial_population"]})
        states = np.vstack([start, integrate(system, start, fine_times[1:])])
        populations = system.observe(states)["population"]
        marks.mean.append(Mark("dashed", fine_times, populations, theory.colour, theory.label))
        final_density = states[-1, 0]
        if theory is PAIR and final_density > 1e-12:
            correlation = states[-1, 1:] / final_density**2
            marks.correlation.append(Mark("dashed", RADII, correlation, PAIR.colour, PAIR.label))
    return marks


def _variance_caption(values: Values) -> str:
    if values["crowding"]:
        return (
            "Crowding pulls every run toward one population, so the variance stops growing. "
            "No exact curve is known."
        )
    if values["scheme"] == "continuous":
        return "Each birth and each death adds to the variance. At b = d it is 2·N₀·b·t."
    return (
        "A step allows one birth to an individual, and none to its newborn, so it leaves out "
        "some of the chance in continuous time. At b = d the synchronous variance is too small "
        "by the factor 1 − b·Δt."
    )


def _correlation_caption(values: Values, time: float) -> str:
    if values["crowding"]:
        return (
            f"At time {time:g}. Short dispersal gathers individuals (above 1), and crowding thins "
            "close pairs out. PA is for continuous time."
        )
    return (
        f"At time {time:g}. Births make close pairs, while deaths fall anywhere, so clusters form "
        "with no attraction at all. Long steps make fewer such pairs. A uniform pattern gives 1."
    )
