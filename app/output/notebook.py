"""Charts and worlds as HoloViews plots, for notebooks."""

from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from quadrat.models.base.charts import LINES, Chart, Mark, Numbers
from quadrat.models.base.types import Array
from quadrat.models.core.model import View
from quadrat.models.core.pictures import Picture

if "bokeh" not in hv.Store.renderers:
    hv.extension("bokeh", logo=False)


class _Marker(NamedTuple):
    shape: str  # Bokeh's
    size: int  # pixels


_MARKERS = {"dots": _Marker("circle", 1), "diamond": _Marker("diamond", 11)}
_DEFAULT_MARKER = _Marker("circle", 7)
_LARGEST_RASTER = 800  # pixels along a side


def _to_coordinates(numbers: Numbers) -> Array:
    # A mark that is only a legend's entry needs one point to get its swatch.
    return np.asarray(numbers if len(numbers) else [np.nan], dtype=float)


def _plot_mark(mark: Mark, x_dimension: Any, y_dimension: Any) -> Any:
    """Return the HoloViews element that draws one mark."""
    x = _to_coordinates(mark.x)
    y = _to_coordinates(mark.y)
    if mark.style in LINES:
        curve = hv.Curve((x, y), x_dimension, y_dimension, label=mark.label)
        return curve.opts(color=mark.colour, line_dash=mark.style, line_width=2 * mark.weight)
    if mark.style == "band":
        area = hv.Polygons([(x, y)], [x_dimension, y_dimension])
        return area.opts(color=mark.colour, alpha=0.18, line_width=0)
    if mark.style == "tiles":
        tiles = hv.Rectangles((x - 0.5, y - 0.5, x + 0.5, y + 0.5), label=mark.label)
        return tiles.opts(color=mark.colour, line_color=mark.colour, show_legend=bool(mark.label))
    marker = _MARKERS.get(mark.style, _DEFAULT_MARKER)
    notes = mark.notes or [""] * len(x)
    tools = ["hover"] if mark.notes else []
    points = hv.Scatter((x, y, notes), x_dimension, [y_dimension, "note"], label=mark.label)
    return points.opts(color=mark.colour, marker=marker.shape, size=marker.size, tools=tools)


def plot_chart(chart: Chart) -> Any:
    """Return a chart as an overlay, with one layer for each mark."""
    x_dimension = hv.Dimension("x", label=chart.x.label)
    y_dimension = hv.Dimension("y", label=chart.y.label)
    layers = [_plot_mark(mark, x_dimension, y_dimension) for mark in chart.marks]
    options: dict[str, object] = {
        "frame_width": 480,
        "frame_height": 300,
        "legend_position": "right",
    }
    for name, axis in (("x", chart.x), ("y", chart.y)):
        options[f"{name}lim"] = (axis.low, axis.high)
        options[f"{name}label"] = axis.label
        options[f"log{name}"] = axis.log
        options[f"{name}ticks"] = list(axis.ticks) or None
    return hv.Overlay(layers).opts(**options)


def plot_world(picture: Picture, view: View) -> Any:
    """Return a world's picture as an image in the colours of `view`."""
    colours = [colour for _, colour in view.key]
    return hv.Image(picture.raster(_LARGEST_RASTER)).opts(
        cmap=colours,
        clim=(-0.5, len(colours) - 0.5),  # so that pixel value i gets colour i
        frame_width=400,
        frame_height=400,
        xaxis=None,
        yaxis=None,
    )
