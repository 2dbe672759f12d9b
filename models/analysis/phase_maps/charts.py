"""Draw a map: as tiles if it has two axes, and as a curve if it has one."""

from collections.abc import Sequence

import numpy as np

from quadrat.models.analysis.phase_maps.axes import Axes, grid_axis, grid_shape, has_words
from quadrat.models.base.charts import Axis, Chart, Mark, band, vertical_lines
from quadrat.models.base.types import Array
from quadrat.models.core.model import Model
from quadrat.models.core.phase_map import Key

# Around a curve, as shares of its width and height.
_X_MARGIN = 0.03
_Y_MARGIN = 0.05


def tile_chart(model: Model, axes: Axes, phases: Array, key: Key, over: Sequence[Mark]) -> Chart:
    """Draw a tile for each point, and the marks `over` on top.

    `phases` holds each point's index in the key, in row-major order. NaN leaves a point blank.
    """
    x_axis, y_axis = (grid_axis(model, name, axis) for name, axis in axes.items())
    grid = phases.reshape(grid_shape(axes))
    marks = []
    for phase, (label, colour) in enumerate(key):
        x, y = np.argwhere(grid == phase).T.astype(float)
        if len(x):
            marks.append(Mark("tiles", x, y, colour, label))
    return Chart(x_axis, y_axis, [*marks, *over])


def curve_marks(
    axes: Axes, positions: Sequence[float], estimates: Array, colour: str, label: str
) -> list[Mark]:
    """Draw estimates along a map's one axis, whose values stand at `positions`.

    `estimates` has a row for each point: the estimate, or NaN if there is none, then the two
    ends of its interval. Numbers are joined by a line in a band, and words get error bars.
    """
    (axis,) = axes.values()
    known = ~np.isnan(estimates[:, 0])
    x = np.array(positions)[known]
    y, low, high = estimates[known].T
    points = Mark("circle", x, y, colour, label)
    if has_words(axis):
        return [vertical_lines(x, low, high, colour), points]
    rising = x.argsort()
    return [
        band(x[rising], low[rising], high[rising], colour),
        Mark("solid", x[rising], y[rising], colour, label, weight=0.7),
        points,
    ]


def curve_chart(
    model: Model, axes: Axes, positions: Sequence[float], y_label: str, marks: list[Mark]
) -> Chart:
    """Fit axes around the marks of a map with one axis, whose values stand at `positions`."""
    ((name, axis),) = axes.items()
    x_axis = grid_axis(model, name, axis)
    is_to_scale = len(axis) > 1 and list(positions) == list(axis)
    if is_to_scale:
        left, right = min(positions), max(positions)
        x_margin = _X_MARGIN * (right - left)
        x_axis = Axis(x_axis.label, left - x_margin, right + x_margin)
    heights = np.concatenate([[0.0], *(mark.y for mark in marks)])
    low, high = np.nanmin(heights), np.nanmax(heights)
    y_margin = _Y_MARGIN * (high - low if high > low else 1)
    return Chart(x_axis, Axis(y_label, low - y_margin, high + y_margin), marks)
