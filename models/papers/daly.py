"""Daly et al. 2019, figures 2 to 6 and Table 1.

The lattice runs at the paper's size. The discs' chances of extinction run smaller, at equal
mobility, unless the bench is `full`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from PIL.Image import Image
from scipy import ndimage, stats

from quadrat.models.analysis.phase_maps.views import built_map_view
from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark
from quadrat.models.base.statistics import confidence_half_width, describe_mean
from quadrat.models.catalog.cyclic.discs import maps as discs
from quadrat.models.catalog.cyclic.lattice import maps as lattice
from quadrat.models.catalog.registry import find_model
from quadrat.models.core.phase_map import PhaseMap
from quadrat.models.papers.figure import (
    Claim,
    PaperFigure,
    ReproductionOptions,
    simulate,
    world_image,
)

_MODELS = {"cyclic-lattice": "Lattice", "cyclic-free": "Discs"}
_TABLE_1 = (0.52, 0.82, 0.04, 1.00, 0.14, 0.56, 0.16, 0.38, 0.82)  # of 50 runs each


def _sized(options: ReproductionOptions, plan: PhaseMap) -> PhaseMap:
    if not options.full:
        return plan
    return replace(plan, given={**plan.given, "size": 100}, until=10_000, every=100, replicates=50)


def _patch_width(picture: Image) -> float:
    """The distance, in units of length, at which the species' correlation falls to a half."""
    grid = np.asarray(picture)
    layers = [
        ndimage.uniform_filter(1.0 * (grid == each), len(grid) // 50, mode="wrap")
        for each in (1, 2, 3)
    ]
    power = np.sum([np.abs(np.fft.rfft2(layer - layer.mean())) ** 2 for layer in layers], axis=0)
    correlation = np.fft.irfft2(power)
    profile = np.minimum.accumulate(
        (correlation[0] + correlation[:, 0])[: len(grid) // 2] / (2 * correlation[0, 0])
    )
    return float(np.interp(-0.5, -profile, np.arange(len(profile))) * 100 / len(grid))


def _figure_2(_: ReproductionOptions) -> PaperFigure:
    pictures = {
        name: [world_image(name, time, mobility=2e-4) for time in (100, 150, 200, 250, 300)]
        for name in _MODELS
    }
    first, second = widths = [[_patch_width(each) for each in pictures[name]] for name in _MODELS]
    same = abs(np.mean(first) - np.mean(second)) < math.hypot(*map(confidence_half_width, widths))
    ours = (
        f"half-correlation distance: lattice {describe_mean(first)}, discs {describe_mean(second)}"
    )
    claim = Claim("Patterns have one size at one mobility", "equal", ours, bool(same))
    return PaperFigure([(label, pictures[name][-1]) for name, label in _MODELS.items()], [claim])


def _crossing(plan: PhaseMap, cells: list[dict[str, Any]], level: float) -> list[float]:
    """The mobility at which the chance of a loss reaches `level`, between those of its band."""
    curves = (
        np.maximum.accumulate([cell[key] for cell in cells]) for key in ("high", "level", "low")
    )
    ramp = np.arange(len(cells)) * 1e-9
    return [
        float(np.interp(level, curve + ramp, plan.axes["mobility"], right=np.inf))
        for curve in curves
    ]


def _figure_3(options: ReproductionOptions) -> PaperFigure:
    panels, claims = [], []
    cases = [
        ("cyclic-lattice", lattice.CURVE, 5),
        ("cyclic-free", _sized(options, discs.CURVE), 13),
    ]
    for name, plan, printed in cases:
        built, size = options.build(name, plan), plan.given.get("size", 100)
        title = f"{_MODELS[name]}, {size} wide, {plan.until:,g} generations"
        panels.append((title, built_map_view(find_model(name), plan, built).chart))
        low, at, high = (1000 * each for each in _crossing(plan, built["cells"], 0.8))
        ours = f"80% of runs lose a species at {at:.1f} ({low:.1f} to {high:.1f})"
        claims.append(
            Claim(
                f"Critical mobility × 10³: {title.lower()}",
                f"{printed} ± 1",
                ours,
                low <= printed + 1 and high >= printed - 1,
            )
        )
    gaps = [
        on["level"] - off["level"] for on, off in zip(built["beside"], built["cells"], strict=True)
    ]
    ours = f"lattice less discs, over {len(gaps)} mobilities at size {size}: {describe_mean(gaps)}"
    claims.append(
        Claim(
            "The lattice loses species more often",
            "at every mobility",
            ours,
            np.mean(gaps) > confidence_half_width(gaps),
        )
    )
    return PaperFigure(panels, claims)


def _figure_4(_: ReproductionOptions) -> PaperFigure:
    species, pressure = (world_image("cyclic-free", 300, view, mobility=2e-4) for view in (0, 1))
    kinds = np.asarray(species.resize(pressure.size))
    around = np.array(
        [ndimage.uniform_filter(1.0 * (kinds == each), 9, mode="wrap") for each in (1, 2, 3)]
    )
    inside, density = (
        around.max(axis=0) > 0.95 * around.sum(axis=0),
        0.525 + np.asarray(pressure) / 20,
    )
    bands = np.array_split(np.arange(len(kinds)), 5)
    gaps = [
        density[rows][inside[rows]].mean() - density[rows][~inside[rows]].mean() for rows in bands
    ]
    ours = f"density inside less that on borders: {describe_mean(gaps)}"
    claim = Claim(
        "Pressure is highest inside patches",
        "so",
        ours,
        np.mean(gaps) > confidence_half_width(gaps),
    )
    return PaperFigure([("Species", species), ("Pressure, darker where denser", pressure)], [claim])


def _figure_5(_: ReproductionOptions) -> PaperFigure:
    panels = []
    for name, label in _MODELS.items():
        given = {"size": 40, "mobility": 2e-3}
        rarest = simulate(name, 600, 1, 1, **given)[0, :, :3].min(axis=1)
        time = int(np.where(rarest > 0.015, rarest, 1).argmin())
        panels.append(
            (f"{label}: a species down to {rarest[time]:.1%}", world_image(name, time, 0, **given))
        )
    return PaperFigure(panels)


def _figure_6(options: ReproductionOptions) -> PaperFigure:
    model, until = find_model("cyclic-free"), 10_000 if options.full else 2000
    rows = simulate(
        model.name, until, 1, 10, scenario="PNN", movement="continuous", mobility=1.5e-3
    )[0]
    times = np.linspace(0, until, len(rows))
    marks = [
        Mark("solid" if each.species else "dashed", times, rows[:, index], each.colour, each.label)
        for index, each in enumerate(model.observables[:5])
    ]
    chart = Chart(
        Axis("Generation", 0, until), Axis("Density, or fraction of neighbours", 0, 1.3), marks
    )
    early = rows[1:11, :3].mean(axis=0)
    ours = f"one run, generations 10 to 100: A {early[0]:.2f}, B {early[1]:.2f}, C {early[2]:.2f}"
    return PaperFigure(
        [("PNN", chart)],
        [
            Claim(
                "Pursuit at first costs A and helps B",
                "so",
                ours,
                bool(early[0] < early[2] < early[1]),
            )
        ],
    )


def _table_1(options: ReproductionOptions) -> PaperFigure:
    plan = _sized(options, discs.BY_SCENARIO)
    built, claims = options.build("cyclic-free", plan), []
    for scenario, printed, cell in zip(
        plan.axes["scenario"], _TABLE_1, built["cells"], strict=True
    ):
        counts = [
            [round(share * runs), round((1 - share) * runs)]
            for share, runs in ((printed, 50), (cell["level"], plan.replicates))
        ]
        ours = f"size {plan.given['size']}: {cell['note'].removeprefix('A species was lost in ')}"
        claims.append(
            Claim(
                f"Chance of extinction, {scenario}",
                f"{printed:.0%}",
                ours,
                stats.fisher_exact(counts).pvalue > 0.05,
            )
        )
    chart = built_map_view(find_model("cyclic-free"), plan, built).chart
    printed_marks = Mark(
        "cross", np.arange(len(_TABLE_1), dtype=float), _TABLE_1, palette.INDIGO, "The paper"
    )
    chart = replace(chart, y=replace(chart.y, high=1.05), marks=[*chart.marks, printed_marks])
    return PaperFigure([(f"M = 0.0015, {plan.given['size']} wide", chart)], claims)


FIGURES: dict[str, Callable[[ReproductionOptions], PaperFigure]] = {
    "2": _figure_2,
    "3": _figure_3,
    "4": _figure_4,
    "5": _figure_5,
    "6": _figure_6,
    "table-1": _table_1,
}
