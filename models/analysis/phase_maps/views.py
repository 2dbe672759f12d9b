"""Shipped maps and users' sweeps in one form, which can be drawn, hovered over and clicked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from quadrat.models.analysis.sweeps.results import FAILED, FINISHED, Results
from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, band, vertical_lines
from quadrat.models.base.numbers import format_value
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.statistics import confidence_half_width, describe_mean
from quadrat.models.base.types import Array
from quadrat.models.catalog.registry import find_model
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Observable
from quadrat.models.core.phase_map import Key, PhaseMap, index_on_axis

Axes = Mapping[str, Sequence[Any]]

_SHADES = palette.ramp(("#eef3ee", "#7fd3b9", "#3f93c9", "#41478f"), 12)
_EXTINCT, _FAILED = "#59616d", palette.AMBER


@dataclass(frozen=True, eq=False)
class PhaseMapView:
    chart: Chart
    axes: Axes  # one or two
    fixed: Values  # the other settings that it was made with
    notes: Sequence[tuple[str, str]]  # for each point, its text and its thumbnail
    method: str

    def point(self, index: int) -> dict[str, Any]:
        place = np.unravel_index(index, [len(axis) for axis in self.axes.values()])
        return {
            name: axis[int(at)] for (name, axis), at in zip(self.axes.items(), place, strict=True)
        }

    def marker(self, model: Model, values: Values) -> list[Mark]:
        """Where the sliders stand."""
        at = [
            index_on_axis(axis, model.parameters.value_of(values, name))
            for name, axis in self.axes.items()
        ]
        if at[0] is None or at[-1] is None:
            return []
        if len(at) == 2:
            # A dark ring inside a light one shows on any tile.
            rings = ((palette.WHITE, "", 1.3), (palette.GROUND, "", 1.0))
            marks = [Mark("ring", [at[0]], [at[-1]], *ring) for ring in rings]
            return [*marks, Mark("ring", [], [], palette.INK, "This run")]
        x, y = (
            float(np.interp(at[0], range(len(places(self.axes)[0])), places(self.axes)[0])),
            self.chart.y,
        )
        return [Mark("solid", [x, x], [y.low, y.high], palette.INK, "This run", weight=0.6)]

    def differences(self, model: Model, values: Values) -> list[str]:
        return [
            f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}"
            for name, value in self.fixed.items()
            if (now := model.parameters.value_of(values, name)) != value
            and (isinstance(now, str) or isinstance(value, str) or not math.isclose(now, value))
        ]


def places(axes: Axes) -> list[list[float]]:
    """Where each axis's values are drawn: evenly for tiles and for words, and to scale for a curve."""
    first = next(iter(axes.values()))
    if len(axes) == 1 and len(first) > 1 and not any(isinstance(each, str) for each in first):
        return [[float(each) for each in first]]
    return [[float(index) for index in range(len(axis))] for axis in axes.values()]


def _tick(value: float) -> str:
    return f"{value:.1e}".replace("e-0", "e−") if 0 < abs(value) < 0.01 else f"{value:.3g}"


def _round_ticks(axis: Sequence[Any]) -> list[tuple[float, str]]:
    """Ticks at round values, if the axis rises in many even steps."""
    if len(axis) < 8 or not all(isinstance(each, float) for each in axis):
        return []
    low, reach = axis[0], axis[-1] - axis[0]
    spacing = reach / (len(axis) - 1)
    # The tolerance allows for values that were rounded.
    if reach <= 0 or not np.allclose(axis, np.linspace(low, axis[-1], len(axis)), 0, spacing / 10):
        return []
    decade = 10 ** math.floor(math.log10(reach / 7))
    step = next(digit * decade for digit in (1, 2, 5, 10) if 7 * digit * decade >= reach)
    multiples = range(math.ceil(low / step - 1e-9), math.floor(axis[-1] / step + 1e-9) + 1)
    return [((n * step - low) / spacing, f"{n * step:.6g}") for n in multiples]


def _grid_axis(model: Model, name: str, axis: Sequence[Any]) -> Axis:
    labels = [each if isinstance(each, str) else _tick(each) for each in axis]
    stride = math.ceil(len(axis) / (11 if max(map(len, labels[:-1] or labels)) < 4 else 7))
    ticks = [(float(index), labels[index]) for index in range(len(axis) - 1, -1, -stride)]
    ticks = _round_ticks(axis) or ticks[::-1]
    return Axis(model.parameters.find(name).label, -0.5, len(axis) - 0.5, ticks=ticks)


def _tiles(model: Model, axes: Axes, phases: Array, key: Key, over: Sequence[Mark] = ()) -> Chart:
    x, y = (_grid_axis(model, name, axis) for name, axis in axes.items())
    grid = phases.reshape([len(axis) for axis in axes.values()])
    marks = []
    for index, (label, colour) in enumerate(key):
        columns, rows = np.argwhere(grid == index).T.astype(float)
        marks += [Mark("tiles", columns, rows, colour, label)] if len(rows) else []
    return Chart(x, y, [*marks, *over])


def _curve(axes: Axes, estimates: Array, colour: str, label: str) -> list[Mark]:
    """`estimates` has a row for each point: the level, then the ends of its interval."""
    known = ~np.isnan(estimates[:, 0])
    x, (level, low, high) = np.array(places(axes)[0])[known], estimates[known].T
    points = Mark("circle", x, level, colour, label)
    if any(isinstance(each, str) for axis in axes.values() for each in axis):
        return [vertical_lines(x, low, high, colour), points]
    order = x.argsort()
    return [
        band(x[order], low[order], high[order], colour),
        Mark("solid", x[order], level[order], colour, label, 0.7),
        points,
    ]


def _curve_chart(model: Model, axes: Axes, level: str, marks: list[Mark]) -> Chart:
    ((name, axis),), (at,) = axes.items(), places(axes)
    x = _grid_axis(model, name, axis)
    if at == list(axis) and len(at) > 1:
        margin = 0.03 * (max(at) - min(at))
        x = Axis(x.label, min(at) - margin, max(at) + margin)
    heights = np.concatenate([[0.0], *(mark.y for mark in marks)])
    low, high = np.nanmin(heights), np.nanmax(heights)
    margin = 0.05 * (high - low or 1)
    return Chart(x, Axis(level, low - margin, high + margin), marks)


def _heading(point: Values) -> str:
    return ", ".join(f"{name} = {format_value(value)}" for name, value in point.items())


def built_map_view(model: Model, plan: PhaseMap, built: dict[str, Any]) -> PhaseMapView:
    axes, cells, over = plan.axes, built["cells"], [Mark(**mark) for mark in built["marks"]]

    def estimates(cells: list[dict[str, Any]]) -> Array:
        return np.array([[cell["level"], cell["low"], cell["high"]] for cell in cells])

    if len(axes) == 2:
        chart = _tiles(model, axes, np.array([cell["phase"] for cell in cells]), plan.key, over)
    else:
        marks = [
            replace(mark, x=np.take(places(axes)[0], np.array(mark.x, dtype=int))) for mark in over
        ]
        if plan.beside:
            marks += _curve(
                axes, estimates(built["beside"]), palette.NEUTRAL, find_model(plan.beside).title
            )
        marks += _curve(
            axes,
            estimates(cells),
            palette.TEAL,
            f"{model.title if plan.beside else 'Simulation'}, 95% interval",
        )
        chart = _curve_chart(model, axes, plan.level, marks)
    fixed = model.parameters.with_defaults(plan.given, [*axes, *plan.starts[0]])
    method = (
        f"{plan.replicates:,} runs of {plan.until:,g} at each point. {built['method']['criterion']}"
    )
    map_view = PhaseMapView(chart, axes, fixed, (), method)
    notes = [
        (f"{_heading(map_view.point(i))}\n{cell['note']}", cell["thumbnail"])
        for i, cell in enumerate(cells)
    ]
    return replace(map_view, notes=notes)


def _shade(
    focus: Observable, means: Array, lost: Array, failed: Array, shape: list[int]
) -> tuple[Array, Key]:
    """Phases and their key. A point that is not yet run looks like the nearest one that is."""
    low, high = np.fmin.reduce(means), np.fmax.reduce(means)
    steps = len(_SHADES)
    phases = np.minimum((means - low) / (high - low or 1) * steps, steps - 1) // 1
    phases = np.select([failed > 0, lost > 0], [steps + 1, steps], phases).reshape(shape)
    if not np.isnan(phases).all():
        phases = phases[
            tuple(
                ndimage.distance_transform_edt(
                    np.isnan(phases), return_distances=False, return_indices=True
                )
            )
        ]
    ends = {
        0: f"{focus.title}: {low:.3g}",
        steps // 2: f"{(low + high) / 2:.3g}",
        steps - 1: f"{high:.3g}",
    }
    key = [(ends.get(step, ""), shade) for step, shade in enumerate(_SHADES)]
    return phases, (*key, ("A species lost in most runs", _EXTINCT), ("Failed", _FAILED))


def sweep_view(results: Results, focus: Observable, over: Sequence[Mark] = ()) -> PhaseMapView:
    """One observable's mean over the first two varied parameters, at the first value of any other."""
    sweep, model = results.sweep, results.sweep.model
    axes = dict(list(sweep.axes.items())[:2])
    fixed = {
        **sweep.fixed,
        **{name: axis[0] for name, axis in sweep.axes.items() if name not in axes},
    }
    shape = [len(axis) for axis in axes.values()]
    status = results.status.reshape(math.prod(shape), -1, sweep.replicates)[:, 0].copy()
    numbers = results.numbers.reshape(len(status), -1, sweep.replicates, len(model.columns) + 1)[
        :, 0
    ]
    estimates, lost, texts = np.full((len(status), 3), np.nan), np.zeros(len(status)), []
    for index, done in enumerate(status == FINISHED):
        samples = numbers[index, done, model.observables.index(focus)]
        extinct = np.count_nonzero(~np.isnan(numbers[index, done, -1]))
        if len(samples):
            estimates[index] = samples.mean() + confidence_half_width(samples) * np.array(
                [0, -1, 1]
            )
            lost[index] = 2 * extinct > len(samples)
            texts.append(
                f"{focus.label} {describe_mean(samples)}. A species lost in {extinct} of {len(samples)}."
            )
        else:
            texts.append("These values cannot run." if FAILED in status[index] else "Not run yet.")
    if len(axes) == 2:
        failed = (status == FAILED).all(axis=1) * 1.0
        chart = _tiles(model, axes, *_shade(focus, estimates[:, 0], lost, failed, shape), over)
    else:
        chart = _curve_chart(
            model,
            axes,
            focus.title,
            _curve(axes, estimates, focus.colour, "Simulation, 95% interval"),
        )
    method = f"{sweep.replicates:,} runs of {sweep.schedule.until:,g} at each point: "
    method += f"{focus.label}, averaged over the second half."
    map_view = PhaseMapView(chart, axes, fixed, (), method)
    return replace(
        map_view,
        notes=[(f"{_heading(map_view.point(i))}\n{text}", "") for i, text in enumerate(texts)],
    )
