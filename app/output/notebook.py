"""Charts and worlds as HoloViews plots, for notebooks."""

from typing import Any

import holoviews as hv
import numpy as np

from quadrat.models.base.charts import LINES, Chart, Mark
from quadrat.models.core.model import View
from quadrat.models.core.pictures import Picture

if "bokeh" not in hv.Store.renderers:
    hv.extension("bokeh", logo=False)

_MARKERS = {"dots": ("circle", 1), "diamond": ("diamond", 11)}


def _layer(mark: Mark, axes: list[Any]) -> Any:
    # A mark that is only a legend's entry needs one point to get its swatch.
    x, y = (np.asarray(each if len(each) else [np.nan], dtype=float) for each in (mark.x, mark.y))
    label = mark.label
    if mark.style in LINES:
        curve = hv.Curve((x, y), *axes, label=label)
        return curve.opts(color=mark.colour, line_dash=mark.style, line_width=2 * mark.weight)
    if mark.style == "band":
        return hv.Polygons([(x, y)], axes).opts(color=mark.colour, alpha=0.18, line_width=0)
    if mark.style == "tiles":
        tiles = hv.Rectangles((x - 0.5, y - 0.5, x + 0.5, y + 0.5), label=label)
        return tiles.opts(color=mark.colour, line_color=mark.colour, show_legend=bool(label))
    marker, size = _MARKERS.get(mark.style, ("circle", 7))
    look = {"marker": marker, "size": size, "tools": ["hover"] if mark.notes else []}
    points = hv.Scatter(
        (x, y, mark.notes or [""] * len(x)), axes[0], [axes[1], "note"], label=label
    )
    return points.opts(color=mark.colour, **look)


def plot_chart(chart: Chart) -> Any:
    axes = [hv.Dimension("x", label=chart.x.label), hv.Dimension("y", label=chart.y.label)]
    options: dict[str, Any] = {"frame_width": 480, "frame_height": 300, "legend_position": "right"}
    for name, axis in (("x", chart.x), ("y", chart.y)):
        options |= {f"{name}lim": (axis.low, axis.high), f"{name}label": axis.label}
        options |= {f"log{name}": axis.log, f"{name}ticks": list(axis.ticks) or None}
    return hv.Overlay([_layer(mark, axes) for mark in chart.marks]).opts(**options)


def plot_world(picture: Picture, view: View) -> Any:
    colours = [colour for _, colour in view.key]
    return hv.Image(picture.raster(800)).opts(
        cmap=colours,
        clim=(-0.5, len(colours) - 0.5),
        frame_width=400,
        frame_height=400,
        xaxis=None,
        yaxis=None,
    )
