"""HoloViews plots of results, for notebooks."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import holoviews as hv
import pandas as pd

from quadrat.models import palette
from quadrat.models.contract import View
from quadrat.models.pictures import Picture

if "bokeh" not in hv.Store.renderers:
    hv.extension("bokeh", logo=False)

_FRAME = {"width": 680, "height": 340, "legend_position": "right"}


def plot_series(table: pd.DataFrame) -> Any:
    names = table.columns[2:]
    level = hv.Dimension("level", label=names[0] if len(names) == 1 else "value")
    curves = [
        hv.Curve((rows["time"], rows[name]), "time", level, label=name).opts(color=colour)
        for name, colour in zip(names, cycle(palette.SPECIES))
        for _, rows in table.groupby("replicate")
    ]
    return hv.Overlay(curves).opts(**_FRAME)


def plot_bifurcation(result: Mapping[str, Any]) -> Any:
    names = list(result["branches"][0]["values"]) if result["branches"] else []
    along = hv.Dimension("at", label=result["parameter"])
    level = hv.Dimension("level", label=names[0] if len(names) == 1 else "value")
    layers = []
    for name, colour in zip(names, cycle(palette.SPECIES)):
        visits = [(o["at"], y) for o in result.get("orbits", ()) for y in o["values"][name]]
        layers.append(hv.Scatter(visits, along, level).opts(color=palette.NEUTRAL, size=1))
        for branch in result["branches"]:
            label = f"{name}, {'stable' if branch['stable'] else 'unstable'}"
            curve = hv.Curve((branch["at"], branch["values"][name]), along, level, label=label)
            dash = "solid" if branch["stable"] else "dashed"
            layers.append(curve.opts(color=colour, line_dash=dash))
        points = [(p["at"], p["values"][name], p["kind"]) for p in result["points"]]
        special = hv.Scatter(points, along, [level, "kind"])
        layers.append(special.opts(color=colour, marker="diamond", size=11, tools=["hover"]))
    return hv.Overlay(layers).opts(**_FRAME)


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
