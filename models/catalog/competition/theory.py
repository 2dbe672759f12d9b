"""The theories of two competing species, and their phase plane."""

import contourpy
import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import (
    Analysis,
    AnalysisResult,
    Theory,
    mean_field_theory,
    pair_theory,
)
from quadrat.models.core.observables import Observable
from quadrat.models.engines.synchronous.theory import CellRule, mean_field, pair_approximation
from quadrat.models.numerics.dynamics.equilibria import find_equilibria
from quadrat.models.numerics.dynamics.system import System, density_system

SPECIES = (
    Observable("density1", "Species 1", palette.BLUE),
    Observable("density2", "Species 2", palette.AMBER),
)
_NAMES = ("density1", "density2")
_RATES = ("r1", "r2", "alpha12", "alpha21")
_HOLDS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])

# In two layers, trial t flips species t. On one grid it does too, but two births make one.
_TWO_LAYERS = np.eye(4)[np.arange(4)[:, None, None] ^ np.array([[0, 2], [1, 3]])]
_ONE_GRID = _TWO_LAYERS[:3, :, :, :3].copy()
_ONE_GRID[0, 1, 1] = [0, 0.5, 0.5]


def _rule(values: Values) -> CellRule:
    r1, r2, alpha12, alpha21 = (values[name] for name in _RATES)
    births = np.array([[r1, 0], [0, r2]], dtype=float)
    harms = np.array([[0, r1 * alpha12], [r2 * alpha21, 0]], dtype=float)
    if values["scheme"] == "two-layer":
        return CellRule(_HOLDS, np.where(_HOLDS[:, :, None], harms, births), _TWO_LAYERS)
    slopes = _HOLDS[:3, :, None] * (births + harms)
    slopes[0] = births
    return CellRule(_HOLDS[:3], slopes, _ONE_GRID)


def _lotka_volterra(x: Array, values: Values) -> Array:
    crowding = x + x[:, ::-1] * [values["alpha12"], values["alpha21"]]
    return np.asarray(x * [values["r1"], values["r2"]] * (1 - crowding))


def _textbook_map(values: Values) -> System:
    return density_system(lambda x: x + _lotka_volterra(x, values), _NAMES, discrete=True)


def _textbook_ode(values: Values) -> System:
    return density_system(lambda x: _lotka_volterra(x, values), _NAMES, discrete=False)


PAIR = pair_theory(
    (*_RATES, "scheme", "radius"),
    lambda values: pair_approximation(_rule(values), _NAMES, values["radius"]),
)
MEAN_FIELD = mean_field_theory(
    (*_RATES, "scheme"), lambda values: mean_field(_rule(values), _NAMES)
)
THEORIES = (
    PAIR,
    MEAN_FIELD,
    Theory("textbook", "LV map", palette.TEXTBOOK, _RATES, _textbook_map),
    Theory("textbook-ode", "LV ODE", palette.INDIGO, _RATES, _textbook_ode),
)


def _nullclines(values: Values) -> list[Mark]:
    system = MEAN_FIELD.system(values)
    axis = np.linspace(1e-6, 1, 101)
    x, y = (each.ravel() for each in np.meshgrid(axis, axis))
    kinds = (
        [1 - x - y, x, y]
        if len(system.shares) == 3
        else [(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y]
    )
    after = system.observe(system.function(np.column_stack(kinds)))
    marks = []
    for each, now in zip(SPECIES, (x, y), strict=True):
        growth = np.where(kinds[0] >= -1e-5, after[each.name] / now - 1, np.nan)
        for line in contourpy.contour_generator(axis, axis, growth.reshape(101, 101)).lines(0.0):
            path = np.asarray(line)
            marks.append(
                Mark("solid", path[:, 0], path[:, 1], each.colour, f"{each.label} nullcline")
            )
    return marks


def _phase_plane(values: Values) -> Job[list[AnalysisResult]]:
    marks, system = _nullclines(values), PAIR.system(values)
    for found in (yield from find_equilibria(system)):
        x, y = (float(level) for level in system.observe(found.state).values())
        label = "PA stable" if found.stability.stable else "PA unstable"
        note = [f"{label}: {x:.3f}, {y:.3f}"]
        marks.append(
            Mark(
                "circle" if found.stability.stable else "cross",
                [x],
                [y],
                palette.PAIR,
                label,
                1.2,
                note,
            )
        )
    x_axis, y_axis = (Axis(each.label, -0.04, 1.04) for each in SPECIES)
    return [AnalysisResult("", Chart(x_axis, y_axis, marks))]


PHASE_PLANE = Analysis(
    "Phase plane",
    PAIR.uses,
    _phase_plane,
    beside=True,
    project=lambda columns: (columns["density1"], columns["density2"]),
)
