"""Charts and pictures as files fit for a paper, drawn by Matplotlib with no browser."""

import csv
import io
import math
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

from quadrat.app.output.files import check_writable, replace_file
from quadrat.models.base import palette
from quadrat.models.base.charts import LINES, Axis, Chart, Mark
from quadrat.models.base.errors import InputError, shorten

Subplot = tuple[str, Chart | Image.Image]  # with its title

# Text stays text in an SVG, and a dollar sign in a user's name is no formula.
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "svg.hashsalt": "quadrat",
}
_MARKERS = {
    "dots": (".", 1.0),
    "circle": ("o", 4.0),
    "diamond": ("D", 4.5),
    "ring": ("o", 8.0),
    "cross": ("x", 6.0),
}
_LOCK = threading.Lock()  # Matplotlib's settings are global


def _draw_mark(axes: Any, mark: Mark) -> Any:
    colour = "black" if mark.colour == palette.INK else mark.colour
    if mark.style in LINES:
        return axes.plot(
            mark.x, mark.y, color=colour, linestyle=mark.style, linewidth=1.4 * mark.weight
        )[0]
    if mark.style == "band":
        return axes.fill(mark.x, mark.y, color=colour, alpha=0.18, linewidth=0)[0]
    if mark.style == "tiles":
        tiles = [Rectangle((x - 0.5, y - 0.5), 1, 1) for x, y in zip(mark.x, mark.y, strict=True)]
        axes.add_collection(PatchCollection(tiles, color=colour, linewidth=0.3))
        return Rectangle((0, 0), 1, 1, color=colour)
    if mark.style == "text":
        return [axes.text(*each, va="top") for each in zip(mark.x, mark.y, mark.notes, strict=True)]
    marker, size = _MARKERS[mark.style]
    face = "none" if mark.style == "ring" else colour
    return axes.plot(
        mark.x, mark.y, marker, color=colour, markerfacecolor=face, markersize=size * mark.weight
    )[0]


def _style_axis(axes: Any, name: str, axis: Axis) -> None:
    axes.set(**{f"{name}scale": "log" if axis.log else "linear", f"{name}label": axis.label})
    drawn = getattr(axes, f"{name}axis")
    if axis.ticks:
        drawn.set_ticks(*zip(*axis.ticks, strict=True))
    elif axis.log:
        drawn.set_major_locator(
            matplotlib.ticker.LogLocator(subs=(1, 2, 5) if axis.high < 200 * axis.low else (1,))
        )
        drawn.set_major_formatter("{x:g}")
        drawn.set_minor_formatter("")
    axes.set(**{f"{name}lim": (axis.low, axis.high)})


def _draw_chart(axes: Any, chart: Chart) -> None:
    entries: dict[str, Any] = {}
    for mark in chart.marks:
        drawn = _draw_mark(axes, mark)
        if mark.label and (mark.label not in entries or mark.style == "solid"):
            entries[mark.label] = drawn
    _style_axis(axes, "x", chart.x)
    _style_axis(axes, "y", chart.y)
    axes.spines[["top", "right"]].set_visible(False)
    if not chart.x.label:
        axes.set(aspect="equal")
        axes.axis("off")
    if entries:
        place = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, -0.17),
            "ncols": 3 if max(map(len, entries)) < 32 else 2,
            "columnspacing": 1,
        }
        axes.legend(entries.values(), entries, frameon=False, fontsize=8, **place)


def render(panels: Sequence[Subplot], kind: str) -> bytes:
    """The panels in one figure, as "svg", "pdf" or "png"."""
    columns = len(panels) if len(panels) <= 3 else 2
    rows, file = math.ceil(len(panels) / columns), io.BytesIO()
    with _LOCK, matplotlib.rc_context(_STYLE):
        figure = Figure((5.2 * columns, 4.1 * rows), layout="constrained")
        for index, (title, content) in enumerate(panels):
            axes = figure.add_subplot(rows, columns, index + 1, title=title)
            if isinstance(content, Chart):
                _draw_chart(axes, content)
            else:
                axes.imshow(content.convert("RGB"), interpolation="nearest")
                axes.set(xticks=[], yticks=[])
        figure.savefig(
            file, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None
        )
    return file.getvalue()


def save(content: Chart | Image.Image, path: Path) -> None:
    if (kind := path.suffix[1:].lower()) not in ("svg", "pdf", "png"):
        raise InputError(f"out={shorten(path, 200)} must end in .svg, .pdf or .png")
    with replace_file(check_writable(path)) as draft:
        draft.write_bytes(render([("", content)], kind))


def tabulate(panels: Sequence[Subplot]) -> str:
    """The points behind the panels, as CSV. A picture's value is its pixel's index in the key."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["panel", "series", "x", "y", "value"])
    for title, content in panels:
        if isinstance(content, Chart):
            for mark in content.marks:
                name = mark.label or ("interval" if mark.style in ("band", "solid") else mark.style)
                writer.writerows(
                    [title, name, x, y, ""] for x, y in zip(mark.x, mark.y, strict=True) if y == y
                )
        else:
            pixels = np.asarray(content)[:: 1 + content.width // 201, :: 1 + content.width // 201]
            writer.writerows(
                [title, "picture", x, y, value] for (y, x), value in np.ndenumerate(pixels)
            )
    return text.getvalue()
