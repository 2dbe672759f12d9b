"""The phase plane of two competing species: the mean field's nullclines and PA's equilibria."""

import contourpy
import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, Style
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.competition.theory import MEAN_FIELD, PAIR, SPECIES
from quadrat.models.core.model import Analysis, AnalysisResult
from quadrat.models.numerics.dynamics.equilibria import find_equilibria

_GRID_POINTS = 101  # along each axis, on which the nullclines are traced
_LEAST_DENSITY = 1e-6  # growth per head is not defined at zero
_OVERFILL_TOLERANCE = 1e-5  # so that points on the edge of a full grid count as possible


def _state_densities(x: Array, y: Array, scheme: str) -> Array:
    """Return a row of the densities of states, empty first, for each pair of species' densities."""
    if scheme == "three-state":
        return np.column_stack([1 - x - y, x, y])
    # The two layers are independent.
    return np.column_stack([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y])


def _trace_nullclines(values: Values) -> list[Mark]:
    """Return the lines along which the mean field leaves each species' density unchanged."""
    system = MEAN_FIELD.system(values)
    axis = np.linspace(_LEAST_DENSITY, 1, _GRID_POINTS)
    x, y = (coordinates.ravel() for coordinates in np.meshgrid(axis, axis))
    states = _state_densities(x, y, values["scheme"])
    possible = states[:, 0] >= -_OVERFILL_TOLERANCE
    next_densities = system.observe(system.function(states))
    marks = []
    for species, density in zip(SPECIES, (x, y), strict=True):
        growth = np.where(possible, next_densities[species.name] / density - 1, np.nan)
        contours = contourpy.contour_generator(axis, axis, growth.reshape(len(axis), len(axis)))
        label = f"{species.label} nullcline"
        for line in contours.lines(0.0):
            points = np.asarray(line)
            marks.append(Mark("solid", points[:, 0], points[:, 1], species.colour, label))
    return marks


def _mark_equilibrium(x: float, y: float, stable: bool) -> Mark:
    style: Style = "circle" if stable else "cross"
    label = "PA stable" if stable else "PA unstable"
    note = f"{label}: {x:.3f}, {y:.3f}"
    return Mark(style, [x], [y], palette.PAIR, label, weight=1.2, notes=[note])


def _compute_phase_plane(values: Values) -> Job[list[AnalysisResult]]:
    """Draw the mean field's nullclines, with PA's equilibria marked by their stability."""
    marks = _trace_nullclines(values)
    system = PAIR.system(values)
    equilibria = yield from find_equilibria(system)
    for equilibrium in equilibria.found:
        x, y = (float(density) for density in system.observe(equilibrium.state).values())
        marks.append(_mark_equilibrium(x, y, equilibrium.stable))
    x_axis, y_axis = (Axis(species.label, -0.04, 1.04) for species in SPECIES)
    return [AnalysisResult("", Chart(x_axis, y_axis, marks))]


PHASE_PLANE = Analysis(
    "Phase plane",
    uses=PAIR.uses,
    compute=_compute_phase_plane,
    in_diagram_pane=True,
    project=lambda columns: (columns["density1"], columns["density2"]),
)
