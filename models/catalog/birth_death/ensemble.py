"""Many replicates of one setting, against the exact curves."""

import math

import numpy as np
from scipy import spatial

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, round_up, vertical_lines
from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death import exact
from quadrat.models.catalog.birth_death.theory import MEAN_FIELD, PAIR, RADII
from quadrat.models.catalog.birth_death.world import BirthDeathWorld
from quadrat.models.core.model import AnalysisResult
from quadrat.models.numerics.dynamics.trajectories import integrate
from quadrat.models.numerics.randomness import seed_sequence

MOST_REPLICATES = 250
_WORK = 6e7  # individuals times lifetimes, after which no more replicates are started
_DRAFTS = (8, 20, 50, 100, 150)
_MOST_COUNTED = 2000  # individuals whose pairs are counted


def horizon(values: Values) -> float:
    """Five lifetimes or so; less if the population would grow twentyfold. Ten whole steps at least."""
    birth, death = values["birth"], values["death"]
    time = round_up(10 / max(birth + death, 1e-3))
    if birth > death and not values["crowding"]:
        time = min(time, round_up(2 / (birth - death)))
    if values["scheme"] == "continuous":
        return time
    return float(10 * values["dt"] * min(math.ceil(time / values["dt"] / 10), 200))


def count_pairs(positions: Array, edges: Array) -> Array:
    """The density of ordered pairs between successive distances, estimated from a sample."""
    count, stride = len(positions), 1 + len(positions) // _MOST_COUNTED
    # Offspring sit late in the array, so an even stride is a fairer sample than the first rows.
    tree = spatial.KDTree(positions[::stride], boxsize=1.0)
    pairs = np.diff(np.r_[tree.n, tree.count_neighbors(tree, edges[1:])])
    scale = count * (count - 1) / max(tree.n * (tree.n - 1), 1)
    return np.asarray(scale * pairs / np.diff(np.pi * edges**2))


def estimate_marks(x: Array, estimate: Array, samples: Array) -> list[Mark]:
    """Points with 95% confidence intervals. `samples` has the estimate's standard error."""
    error = 1.96 * samples.std(axis=0, ddof=1) / math.sqrt(len(samples))
    notes = [f"{level:.4g} ± {half:.2g}" for level, half in zip(estimate, error, strict=True)]
    return [
        vertical_lines(x, estimate - error, estimate + error, palette.TEAL, weight=0.7),
        Mark(
            "circle", x, estimate, palette.TEAL, f"{len(samples)} runs, 95% interval", 0.85, notes
        ),
    ]


def _fitted_axis(label: str, marks: list[Mark]) -> Axis:
    """Not from zero, since the artefacts to be seen are a few per cent."""
    heights = np.concatenate([mark.y for mark in marks])
    low, high = np.nanmin(heights), np.nanmax(heights)
    margin = max(0.08 * (high - low), 0.02 * high) or 1.0
    return Axis(label, float(low - margin), float(high + margin))


def _exact_marks(values: Values, times: Array, edges: Array) -> list[list[Mark]]:
    """For the mean, the variance and the pair correlation."""
    cases = [({**values, "scheme": "continuous"}, palette.NEUTRAL, "Exact, continuous")]
    if values["scheme"] != "continuous":
        cases.append((dict(values), palette.INDIGO, f"Exact, {values['scheme']}"))
    marks: list[list[Mark]] = [[], [], []]
    for case, colour, label in cases:
        marks[0].append(Mark("solid", times, exact.mean(case, times), colour, label))
        marks[1].append(Mark("solid", times, exact.variance(case, times), colour, label))
        if values["dispersal"] >= exact.SMALLEST_DISPERSAL and exact.mean(case, times[-1]) > 1e-9:
            correlation = exact.pair_correlation(case, times[-1], edges)
            marks[2].append(Mark("solid", (edges[1:] + edges[:-1]) / 2, correlation, colour, label))
    return marks


def _closure_marks(values: Values, times: Array) -> list[list[Mark]]:
    marks: list[list[Mark]] = [[], [], []]
    fine = np.linspace(0, times[-1], 101)
    for theory in (MEAN_FIELD, PAIR):
        system = theory.system(values)
        start = system.start_from({"population": values["initial_population"]})
        states = np.vstack([start, integrate(system, start, fine[1:])])
        marks[0].append(
            Mark("dashed", fine, system.observe(states)["population"], theory.colour, theory.label)
        )
    if states[-1, 0] > 1e-12:
        marks[2].append(
            Mark("dashed", RADII, states[-1, 1:] / states[-1, 0] ** 2, PAIR.colour, PAIR.label)
        )
    return marks


def _texts(values: Values, time: float) -> tuple[str, str, str]:
    if values["crowding"]:
        return (
            "",
            "Crowding pulls every run toward one population, so the variance stops growing. "
            "No exact curve is known.",
            f"At time {time:g}. Short dispersal gathers individuals (above 1), and crowding thins "
            "close pairs out. PA is for continuous time.",
        )
    spread = "Each birth and each death adds to the variance. At b = d it is 2·N₀·b·t."
    if values["scheme"] != "continuous":
        spread = (
            "A step allows one birth to an individual, and none to its newborn, so it leaves out "
            "some of the chance in continuous time. At b = d the synchronous variance is too small "
            "by the factor 1 − b·Δt."
        )
    return (
        "",
        spread,
        f"At time {time:g}. Births make close pairs, while deaths fall anywhere, so clusters form "
        "with no attraction at all. Long steps make fewer such pairs. A uniform pattern gives 1.",
    )


def run_ensemble(values: Values, replicates: int = MOST_REPLICATES) -> Job[list[AnalysisResult]]:
    times = np.linspace(0, horizon(values), 11)
    reach = max(values["dispersal"], values["crowding_width"] * bool(values["crowding"]), 0.002)
    edges = np.linspace(0, min(round_up(5 * reach), 0.5), 13)
    theory = (
        _closure_marks(values, times) if values["crowding"] else _exact_marks(values, times, edges)
    )
    populations: list[list[float]] = []
    pairs: list[Array] = []
    work = 0.0

    def findings() -> list[AnalysisResult]:
        counts, densities = np.array(populations, dtype=float), np.array(pairs)
        last = max(counts[:, -1].mean(), 1e-9)
        correlation = densities.mean(axis=0) / last**2
        # The ratio's error, to first order in those of its two parts.
        influence = densities / last**2 - 2 * np.outer(counts[:, -1] / last, correlation)
        measured = [
            estimate_marks(times, counts.mean(axis=0), counts),
            estimate_marks(times, counts.var(axis=0, ddof=1), (counts - counts.mean(axis=0)) ** 2),
            estimate_marks((edges[1:] + edges[:-1]) / 2, correlation, influence),
        ]
        along = [Axis("Time", 0, 1.02 * times[-1])] * 2 + [Axis("Distance", 0, edges[-1])]
        labels = "Mean population", "Variance of the population", "Pair correlation"
        return [
            AnalysisResult(
                text,
                Chart(x, _fitted_axis(label, curves + points), curves + points),
            )
            for text, x, label, curves, points in zip(
                _texts(values, times[-1]), along, labels, theory, measured, strict=True
            )
        ]

    while len(populations) < replicates and (work < _WORK or len(populations) < _DRAFTS[0]):
        world, run = BirthDeathWorld(values, seed_sequence(0, len(populations))), []
        for time in times.tolist():
            while world.time < time and not world.halted:
                world.advance_slice(time)
                yield None
            run.append(world.observe()[0])
        if world.halted:
            raise InputError(f"no ensemble: {world.halted}")
        populations.append(run)
        pairs.append(count_pairs(world.snapshot()["positions"], edges))
        work += (
            float(np.mean(run))
            * (1 + times[-1] * (values["birth"] + values["death"]))
            * (30 if values["crowding"] else 1)
        )
        yield findings() if len(populations) in _DRAFTS else None
    return findings()
