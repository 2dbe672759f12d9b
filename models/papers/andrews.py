"""Andrews 2002, figures 2 to 13 and Table 1. Unless stated, on a 50 × 50 island from density 0.1."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, axis_from_zero
from quadrat.models.base.statistics import confidence_half_width, describe_mean
from quadrat.models.base.types import Array
from quadrat.models.catalog.automaton.theory import TEXTBOOK, TEXTBOOK_ODE
from quadrat.models.numerics.dynamics.trajectories import evolve
from quadrat.models.papers.figure import (
    Claim,
    PaperFigure,
    ReproductionOptions,
    simulate,
    world_image,
)

_RUNS = 20
_PAPER: dict[str, Any] = {"size": 50, "boundary": "island"}
_RADII = {"global": palette.BLUE, 2: palette.AMBER, 1: palette.TEAL}


def _runs(until: int, **given: Any) -> Array:
    return simulate("automaton", until, _RUNS, **{**_PAPER, **given})[:, :, 0]


def _name(radius: object) -> str:
    return "Global" if radius == "global" else f"Radius {radius}"


def _line(series: Array, colour: str, label: str, weight: float = 0.8) -> Mark:
    return Mark("solid", np.arange(len(series), dtype=float), series, colour, label, weight)


def _chart(marks: list[Mark]) -> Chart:
    return Chart(
        Axis("Step", 0, len(marks[0].x) - 1), axis_from_zero("Density", (m.y for m in marks)), marks
    )


def _textbook(until: int, r: float, death: float, ode: bool = False) -> Array:
    system = (TEXTBOOK_ODE if ode else TEXTBOOK).system({"r": r, "death": death})
    return np.append(0.1, evolve(system, np.array([0.1]), np.arange(1.0, until + 1)))


def _comparison(
    until: int, r: float, death: float = 1
) -> tuple[list[tuple[str, Chart]], dict[object, Array]]:
    runs = {radius: _runs(until, r=r, death=death, radius=radius) for radius in _RADII}
    marks = [_line(_textbook(until, r, death), palette.TEXTBOOK, "Map")]
    marks += [] if death else [_line(_textbook(until, r, death, ode=True), palette.INDIGO, "ODE")]
    marks += [_line(runs[radius][0], colour, _name(radius)) for radius, colour in _RADII.items()]
    return [(f"r = {r}" if death else f"R = {r - 1:g}, immortal cells", _chart(marks))], runs


def _rising(statement: str, paper: str, groups: dict[str, Array]) -> Claim:
    """The claim that each group's mean is above that of the one before."""
    means, errors = np.array(
        [(each.mean(), confidence_half_width(each)) for each in groups.values()]
    ).T
    ours = "; ".join(f"{name}: {describe_mean(each)}" for name, each in groups.items())
    return Claim(
        statement, paper, ours, bool((np.diff(means) > np.hypot(errors[1:], errors[:-1])).all())
    )


def _swing(runs: Array) -> Array:
    """The mean change from step to step, over the second half."""
    return np.asarray(np.abs(np.diff(runs[:, runs.shape[1] // 2 :])).mean(axis=-1))


def _filling_time(runs: Array) -> Array:
    return np.asarray((runs < 0.9).sum(axis=1), dtype=float)


def _figure_2(_: ReproductionOptions) -> PaperFigure:
    panels, runs = _comparison(20, 1.8, death=0)
    times = {_name(radius): _filling_time(each) for radius, each in runs.items()}
    return PaperFigure(
        panels, [_rising("Steps to fill 90% grow as the block shrinks", "a lag", times)]
    )


def _figure_3(_: ReproductionOptions) -> PaperFigure:
    panels, runs = _comparison(20, 3.2, death=0)
    peak, fall = _textbook(20, 3.2, 0).max(), min(np.diff(each).min() for each in runs.values())
    ours = f"the map peaks at {peak:.2f}; the automata's least change is {fall:g}"
    return PaperFigure(
        panels,
        [
            Claim(
                "The map overshoots and the automata cannot",
                "so",
                ours,
                bool(peak > 1 and fall >= 0),
            )
        ],
    )


def _figure_4(_: ReproductionOptions) -> PaperFigure:
    runs = {
        start: _runs(60, r=1.8, death=0, radius=2, start=start) for start in ("random", "clustered")
    }
    marks = [
        _line(runs[start][0], colour, start)
        for start, colour in zip(runs, palette.SPECIES, strict=False)
    ]
    times = {start: _filling_time(each) for start, each in runs.items()}
    return PaperFigure(
        [("Radius 2", _chart(marks))],
        [_rising("A clustered start takes more steps to fill 90%", "so", times)],
    )


def _figure_5(_: ReproductionOptions) -> PaperFigure:
    given = {**_PAPER, "r": 1.8, "death": 0, "radius": 2}
    moments = [("random", 0), ("clustered", 0), ("random", 3), ("clustered", 20)]
    return PaperFigure(
        [
            (f"{start}, step {step}", world_image("automaton", step, start=start, **given))
            for start, step in moments
        ]
    )


def _equilibria(r: float, _: ReproductionOptions) -> PaperFigure:
    panels, runs = _comparison(200, r)
    means = {_name(radius): each[:, 100:].mean(axis=1) for radius, each in reversed(runs.items())}
    centred = abs(means["Global"].mean() - 1 + 1 / r) < 1.5 * confidence_half_width(means["Global"])
    return PaperFigure(
        panels,
        [
            Claim(
                "The global automaton centres on the map",
                f"{1 - 1 / r:.4f}",
                describe_mean(means["Global"]),
                bool(centred),
            ),
            _rising("Smaller blocks settle lower", "so", means),
        ],
    )


def _figure_7(_: ReproductionOptions) -> PaperFigure:
    runs = {
        size: {radius: _runs(200, size=size, radius=radius) for radius in _RADII}
        for size in (50, 100, 200)
    }
    panels = [
        (
            f"{size} × {size}",
            _chart(
                [_line(each[radius][0], colour, _name(radius)) for radius, colour in _RADII.items()]
            ),
        )
        for size, each in runs.items()
    ]
    small, large = (runs[size][1][:, 100:] for size in (50, 200))
    same = abs(small.mean() - large.mean()) < math.hypot(
        *(confidence_half_width(each.mean(axis=1)) for each in (small, large))
    )
    means = f"50²: {describe_mean(small.mean(axis=1))}; 200²: {describe_mean(large.mean(axis=1))}"
    spreads = {"200²": large.std(axis=1), "50²": small.std(axis=1)}
    return PaperFigure(
        panels,
        [
            Claim("At radius 1 the mean does not depend on size", "the same", means, bool(same)),
            _rising("The standard deviation falls with size", "so", spreads),
        ],
    )


def _table_1(_: ReproductionOptions) -> PaperFigure:
    printed: dict[object, list[float]] = {
        "global": [2.69e-4, 1.45e-4, 7.09e-5, 3.67e-5],
        2: [4.08e-4, 1.69e-4, 8.57e-5],
        1: [9.01e-4, 3.43e-4, 1.63e-4],
    }
    marks, claims = [], []
    for radius, values in printed.items():
        sizes, means = [25, 50, 100, 200][: len(values)], []
        exact = (
            _textbook(199, 1.5, 1)[None]
            if radius == "global"
            else _runs(199, size=200, radius=radius)
        )
        for size, value in zip(sizes, values, strict=True):
            errors = np.linalg.norm(_runs(199, size=size, radius=radius) - exact, axis=1)
            errors *= 1e4 / np.linalg.norm(exact, axis=1) / 200
            # The paper's value is one run, so it is set against the spread of ours.
            holds = abs(1e4 * value - errors.mean()) < confidence_half_width(errors) * np.sqrt(
                _RUNS + 1
            )
            claims.append(
                Claim(
                    f"Error × 10⁴: {_name(radius).lower()}, {size}²",
                    f"{1e4 * value:.3g}",
                    describe_mean(errors),
                    bool(holds),
                )
            )
            means.append(errors.mean() / 1e4)
        marks += [
            Mark("solid", sizes, means, _RADII[radius], _name(radius)),
            Mark("cross", sizes, values, _RADII[radius], "The paper"),
        ]
    return PaperFigure(
        [
            (
                "r = 1.5",
                Chart(
                    Axis("Size", 20, 250, True),
                    Axis("Relative error a step", 2e-5, 2e-3, True),
                    marks,
                ),
            )
        ],
        claims,
    )


def _figure_9(_: ReproductionOptions) -> PaperFigure:
    panels, runs = _comparison(100, 3.0)
    swings = {
        "Map": np.repeat(_swing(_textbook(100, 3.0, 1)[None]), 2),
        "Global": _swing(runs["global"]),
    }
    return PaperFigure(
        panels, [_rising("At r = 3 the global automaton swings wider than the map", "so", swings)]
    )


def _figure_10(_: ReproductionOptions) -> PaperFigure:
    runs = {f"r = {r}": _runs(200, r=r, radius="global") for r in (2.6, 2.7, 2.8)}
    panels = [
        (name, _chart([_line(each[0], palette.BLUE, "Global")])) for name, each in runs.items()
    ]
    swings = {name: _swing(each) for name, each in runs.items()}
    return PaperFigure(
        panels,
        [_rising("The global automaton's swing sets in before r = 3", "at about 2.7", swings)],
    )


def _figure_11(_: ReproductionOptions) -> PaperFigure:
    given = {**_PAPER, "size": 100, "r": 3.0, "radius": 3, "initial_density": 0.3}
    return PaperFigure(
        [
            (f"Step {step}: growth blue, decline brown", world_image("automaton", step, 1, **given))
            for step in (2, 3, 4)
        ]
    )


def _figure_12(_: ReproductionOptions) -> PaperFigure:
    panels, runs = _comparison(100, 3.8)
    swings = {_name(radius): _swing(each) for radius, each in reversed(runs.items())}
    return PaperFigure(
        panels, [_rising("At r = 3.8 the swing is wider for wider blocks", "so", swings)]
    )


def _figure_13(_: ReproductionOptions) -> PaperFigure:
    runs = _runs(300, r=5, radius=2)
    swings = {"radius 1, r = 10": _swing(_runs(300, r=10)), "radius 2, r = 5": _swing(runs)}
    swings["radius 2, r = 10"] = _swing(_runs(300, r=10, radius=2))
    panels = [
        (f"r = 5, run {index + 1}", _chart([_line(runs[index], palette.AMBER, "Radius 2")]))
        for index in range(3)
    ]
    return PaperFigure(
        panels, [_rising("Radius 2 swings at high r, and radius 1 hardly does", "so", swings)]
    )


FIGURES: dict[str, Callable[[ReproductionOptions], PaperFigure]] = {
    "2": _figure_2,
    "3": _figure_3,
    "4": _figure_4,
    "5": _figure_5,
    "6": partial(_equilibria, 1.5),
    "7": _figure_7,
    "8": partial(_equilibria, 2.2),
    "9": _figure_9,
    "10": _figure_10,
    "11": _figure_11,
    "12": _figure_12,
    "13": _figure_13,
    "table-1": _table_1,
}
