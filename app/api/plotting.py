"""Draw what the other public functions return."""

from pathlib import Path
from typing import TYPE_CHECKING

from PIL.Image import Image

from quadrat.app.api.arguments import FilePath
from quadrat.app.api.simulation import Simulation
from quadrat.app.output.result_charts import overlay_results
from quadrat.models.base.charts import Chart
from quadrat.models.core.images import to_image

if TYPE_CHECKING:
    import holoviews

_SAVED_SIDE = 1024  # pixels, at most, along the edge of a saved world


def plot(
    result: object, /, *others: object, show: str | None = None, out: FilePath | None = None
) -> "holoviews.Dimensioned":
    """Draw a simulation's world, or results of `run`, `bifurcation`, `sweep` and `threshold`.

    Args:
        result: A `Simulation`, or what one of those functions returned. A sweep of one parameter
            is a curve. One of more is a map of the first two.
        *others: More results with the same axes, to draw over the first.
        show: The observable to draw. The default is the first species, or what an outbreak leaves.
            For `run`, it is every observable that shares the first one's axis.
        out: A `.svg`, `.pdf` or `.png` file to save the figure to as well.

    Returns:
        A HoloViews plot, which a notebook shows.

    Example:
        >>> diagram = quadrat.bifurcation("contact", vary={"birth": (0.5, 4)})
        >>> points = quadrat.sweep("contact", vary={"birth": [2, 3]}, size=32, until=20)
        >>> figure = quadrat.plot(diagram, points, show="A", out="figure.svg")
    """
    from quadrat.app.output import figures, notebook  # these take seconds to import

    content: Chart | Image
    if isinstance(result, Simulation) and not others:
        picture, view = result._picture()
        content = to_image(picture, view, _SAVED_SIDE)
        drawn = notebook.plot_world(picture, view)
    else:
        content = overlay_results([result, *others], show)
        drawn = notebook.plot_chart(content)
    if out is not None:
        figures.save(content, Path(out))
    return drawn
