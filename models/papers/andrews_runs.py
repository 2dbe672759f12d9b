"""The runs that Andrews 2002 compares, and their charts. A run is its density at each step."""

from typing import Any

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, axis_from_zero
from quadrat.models.base.types import Array
from quadrat.models.catalog.automaton.theory import TEXTBOOK, TEXTBOOK_ODE
from quadrat.models.numerics.dynamics.trajectories import evolve
from quadrat.models.papers.figure import Subplot, simulate

Radius = int | str  # of the block that a cell sees: a number of cells, or "global"

REPLICATES = 20
PAPER_WORLD: dict[str, Any] = {"size": 50, "boundary": "island"}
RADIUS_COLOURS: dict[Radius, str] = {"global": palette.BLUE, 2: palette.AMBER, 1: palette.TEAL}

_INITIAL_DENSITY = 0.1


def run_automaton(until: int, **given: Any) -> Array:
    """Return densities of shape (replicates, until + 1), in the paper's world unless `given`."""
    parameters = {**PAPER_WORLD, **given}
    return simulate("automaton", until, REPLICATES, **parameters)[:, :, 0]


def run_textbook(until: int, r: float, death: float, ode: bool = False) -> Array:
    """Return the density of the paper's map, or of its ODE, at each step from 0 to `until`."""
    theory = TEXTBOOK_ODE if ode else TEXTBOOK
    system = theory.system({"r": r, "death": death})
    later = evolve(system, np.array([_INITIAL_DENSITY]), np.arange(1.0, until + 1))
    return np.append(_INITIAL_DENSITY, later)


def compare_with_textbook(
    until: int, r: float, death: float = 1
) -> tuple[Subplot, dict[Radius, Array]]:
    """Run the automaton at each radius. Return a panel with the paper's map, and the runs.

    For immortal cells, which have `death=0`, the panel also shows the paper's ODE.
    """
    runs = {
        radius: run_automaton(until, r=r, death=death, radius=radius) for radius in RADIUS_COLOURS
    }
    lines = [density_line(run_textbook(until, r, death), palette.TEXTBOOK, "Map")]
    if death:
        title = f"r = {r}"
    else:
        title = f"R = {r - 1:g}, immortal cells"
        lines.append(density_line(run_textbook(until, r, death, ode=True), palette.INDIGO, "ODE"))
    panel = (title, density_chart(lines + radius_lines(runs)))
    return panel, runs


def radius_label(radius: Radius) -> str:
    return "Global" if radius == "global" else f"Radius {radius}"


def radius_lines(runs: dict[Radius, Array]) -> list[Mark]:
    """Draw the first replicate at each radius."""
    return [
        density_line(runs[radius][0], colour, radius_label(radius))
        for radius, colour in RADIUS_COLOURS.items()
    ]


def density_line(densities: Array, colour: str, label: str) -> Mark:
    steps = np.arange(len(densities), dtype=float)
    return Mark("solid", steps, densities, colour, label, weight=0.8)


def density_chart(lines: list[Mark]) -> Chart:
    last_step = len(lines[0].x) - 1
    y_axis = axis_from_zero("Density", (line.y for line in lines))
    return Chart(Axis("Step", 0, last_step), y_axis, lines)
