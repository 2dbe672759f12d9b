"""Andrews 2002, figures 2 to 13 and Table 1.

Unless stated, the world is a 50 × 50 island that starts at density 0.1, and r is 1.5.
"""

import math
from functools import partial

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.statistics import confidence_half_width, describe_mean
from quadrat.models.base.types import Array
from quadrat.models.papers.andrews_runs import (
    PAPER_WORLD,
    RADIUS_COLOURS,
    compare_with_textbook,
    density_chart,
    density_line,
    radius_label,
    radius_lines,
    run_automaton,
    run_textbook,
)
from quadrat.models.papers.andrews_table import table_1
from quadrat.models.papers.figure import (
    AGREEMENT_HALF_WIDTHS,
    STATED_WITHOUT_NUMBER,
    Claim,
    ClaimVerdict,
    FigureMaker,
    PaperFigure,
    ReproductionOptions,
    world_image,
)

_FILLED = 0.9  # the density from which a world counts as full
_TRANSIENT_STEPS = 100  # left out of an equilibrium's mean
_CHANGE_VIEW = 1  # the automaton's view that colours growth and decline


def _claim_rising(statement: str, paper: str, groups: dict[str, Array]) -> Claim:
    """Claim that each group's mean is above the one before, by more than their joint 95% error."""
    means = np.array([samples.mean() for samples in groups.values()])
    errors = np.array([confidence_half_width(samples) for samples in groups.values()])
    holds = np.all(np.diff(means) > np.hypot(errors[1:], errors[:-1]))
    ours = "; ".join(f"{name}: {describe_mean(samples)}" for name, samples in groups.items())
    return Claim(statement, paper, ours, ClaimVerdict.of(holds))


def _measure_swing(runs: Array) -> Array:
    """Return each run's mean absolute change from step to step, over its second half."""
    second_half = runs[:, runs.shape[1] // 2 :]
    return np.asarray(np.abs(np.diff(second_half)).mean(axis=-1))


def _count_steps_to_fill(runs: Array) -> Array:
    """Return the steps that each run of immortal cells takes to fill its world."""
    return np.asarray((runs < _FILLED).sum(axis=1), dtype=float)


def _figure_2(_: ReproductionOptions) -> PaperFigure:
    """Logistic growth of immortal cells, which lags in a small block."""
    panel, runs = compare_with_textbook(until=20, r=1.8, death=0)
    steps = {radius_label(radius): _count_steps_to_fill(runs[radius]) for radius in runs}
    claim = _claim_rising("Steps to fill 90% grow as the block shrinks", "a lag", steps)
    return PaperFigure([panel], [claim])


def _figure_3(_: ReproductionOptions) -> PaperFigure:
    """Growth so fast that the map overshoots a density of 1."""
    panel, runs = compare_with_textbook(until=20, r=3.2, death=0)
    peak = run_textbook(until=20, r=3.2, death=0).max()
    least_change = min(np.diff(densities).min() for densities in runs.values())
    ours = f"the map peaks at {peak:.2f}; the automata's least change is {least_change:g}"
    holds = peak > 1 and least_change >= 0
    claim = Claim(
        "The map overshoots and the automata cannot",
        STATED_WITHOUT_NUMBER,
        ours,
        ClaimVerdict.of(holds),
    )
    return PaperFigure([panel], [claim])


def _figure_4(_: ReproductionOptions) -> PaperFigure:
    """Growth from a random start and from a clustered one."""
    lines = []
    steps = {}
    for start, colour in zip(("random", "clustered"), palette.SPECIES, strict=False):
        runs = run_automaton(until=60, r=1.8, death=0, radius=2, start=start)
        lines.append(density_line(runs[0], colour, start))
        steps[start] = _count_steps_to_fill(runs)
    claim = _claim_rising(
        "A clustered start takes more steps to fill 90%", STATED_WITHOUT_NUMBER, steps
    )
    return PaperFigure([("Radius 2", density_chart(lines))], [claim])


def _figure_5(_: ReproductionOptions) -> PaperFigure:
    """Pictures of the two worlds of figure 4."""
    given = {**PAPER_WORLD, "r": 1.8, "death": 0, "radius": 2}
    panels = []
    for start, step in [("random", 0), ("clustered", 0), ("random", 3), ("clustered", 20)]:
        image = world_image("automaton", step, start=start, **given)
        panels.append((f"{start}, step {step}", image))
    return PaperFigure(panels)


def _equilibrium_figure(_: ReproductionOptions, r: float) -> PaperFigure:
    """Figures 6 and 8: the density at which each radius settles."""
    panel, runs = compare_with_textbook(until=200, r=r)
    means = {
        radius_label(radius): runs[radius][:, _TRANSIENT_STEPS:].mean(axis=1)
        for radius in reversed(runs)
    }
    equilibrium = 1 - 1 / r
    global_means = means["Global"]
    tolerance = AGREEMENT_HALF_WIDTHS * confidence_half_width(global_means)
    centred = Claim(
        "The global automaton centres on the map",
        f"{equilibrium:.4f}",
        describe_mean(global_means),
        ClaimVerdict.of(abs(global_means.mean() - equilibrium) < tolerance),
    )
    lower = _claim_rising("Smaller blocks settle lower", STATED_WITHOUT_NUMBER, means)
    return PaperFigure([panel], [centred, lower])


def _figure_7(_: ReproductionOptions) -> PaperFigure:
    """The runs of figure 6 in worlds of three sizes."""
    panels = []
    settled = {}  # at radius 1, by size
    for size in (50, 100, 200):
        runs = {
            radius: run_automaton(until=200, size=size, radius=radius) for radius in RADIUS_COLOURS
        }
        panels.append((f"{size} × {size}", density_chart(radius_lines(runs))))
        settled[size] = runs[1][:, _TRANSIENT_STEPS:]
    small = settled[50]
    large = settled[200]
    small_means = small.mean(axis=1)
    large_means = large.mean(axis=1)
    error = math.hypot(confidence_half_width(small_means), confidence_half_width(large_means))
    same_mean = Claim(
        "At radius 1 the mean does not depend on size",
        "the same",
        f"50²: {describe_mean(small_means)}; 200²: {describe_mean(large_means)}",
        ClaimVerdict.of(abs(small.mean() - large.mean()) < error),
    )
    deviations = {"200²": large.std(axis=1), "50²": small.std(axis=1)}
    less_noise = _claim_rising(
        "The standard deviation falls with size", STATED_WITHOUT_NUMBER, deviations
    )
    return PaperFigure(panels, [same_mean, less_noise])


def _figure_9(_: ReproductionOptions) -> PaperFigure:
    """Oscillation at r = 3, where the map's equilibrium loses its stability."""
    panel, runs = compare_with_textbook(until=100, r=3.0)
    map_swing = _measure_swing(run_textbook(until=100, r=3.0, death=1)[np.newaxis])
    swings = {
        "Map": np.repeat(map_swing, 2),  # twice, so that it reads "± 0" and not "(one run)"
        "Global": _measure_swing(runs["global"]),
    }
    claim = _claim_rising(
        "At r = 3 the global automaton swings wider than the map", STATED_WITHOUT_NUMBER, swings
    )
    return PaperFigure([panel], [claim])


def _figure_10(_: ReproductionOptions) -> PaperFigure:
    """The onset of oscillation in the global automaton."""
    panels = []
    swings = {}
    for r in (2.6, 2.7, 2.8):
        title = f"r = {r}"
        runs = run_automaton(until=200, r=r, radius="global")
        panels.append((title, density_chart([density_line(runs[0], palette.BLUE, "Global")])))
        swings[title] = _measure_swing(runs)
    statement = "The global automaton's swing sets in before r = 3"
    return PaperFigure(panels, [_claim_rising(statement, "at about 2.7", swings)])


def _figure_11(_: ReproductionOptions) -> PaperFigure:
    """Pictures of local growth and decline at three successive steps."""
    given = {**PAPER_WORLD, "size": 100, "r": 3.0, "radius": 3, "initial_density": 0.3}
    panels = []
    for step in (2, 3, 4):
        image = world_image("automaton", step, view=_CHANGE_VIEW, **given)
        panels.append((f"Step {step}: growth blue, decline brown", image))
    return PaperFigure(panels)


def _figure_12(_: ReproductionOptions) -> PaperFigure:
    """Each radius at r = 3.8, where the map is chaotic."""
    panel, runs = compare_with_textbook(until=100, r=3.8)
    swings = {radius_label(radius): _measure_swing(runs[radius]) for radius in reversed(runs)}
    claim = _claim_rising(
        "At r = 3.8 the swing is wider for wider blocks", STATED_WITHOUT_NUMBER, swings
    )
    return PaperFigure([panel], [claim])


def _figure_13(_: ReproductionOptions) -> PaperFigure:
    """Small blocks at values of r that the map cannot survive."""
    runs = run_automaton(until=300, r=5, radius=2)
    panels = []
    for replicate in range(3):
        line = density_line(runs[replicate], palette.AMBER, "Radius 2")
        panels.append((f"r = 5, run {replicate + 1}", density_chart([line])))
    swings = {
        "radius 1, r = 10": _measure_swing(run_automaton(until=300, r=10)),
        "radius 2, r = 5": _measure_swing(runs),
        "radius 2, r = 10": _measure_swing(run_automaton(until=300, r=10, radius=2)),
    }
    claim = _claim_rising(
        "Radius 2 swings at high r, and radius 1 hardly does", STATED_WITHOUT_NUMBER, swings
    )
    return PaperFigure(panels, [claim])


FIGURES: dict[str, FigureMaker] = {
    "2": _figure_2,
    "3": _figure_3,
    "4": _figure_4,
    "5": _figure_5,
    "6": partial(_equilibrium_figure, r=1.5),
    "7": _figure_7,
    "8": partial(_equilibrium_figure, r=2.2),
    "9": _figure_9,
    "10": _figure_10,
    "11": _figure_11,
    "12": _figure_12,
    "13": _figure_13,
    "table-1": table_1,
}
