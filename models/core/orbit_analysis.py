"""The orbit diagram and Lyapunov exponent of a theory's map, as an analysis for any model."""

from collections.abc import Sequence

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Number, Values
from quadrat.models.core.model import Analysis, AnalysisResult, Theory
from quadrat.models.core.observables import Observable
from quadrat.models.numerics.dynamics.family import SystemFamily
from quadrat.models.numerics.dynamics.orbits import Orbit, orbit_diagram

_LOWEST_EXPONENT = -1  # the foot of the chart, where any lower exponent is drawn


def orbit_analysis(theory: Theory, parameter: Number, observable: Observable) -> Analysis:
    """Declare a chart of the values that `observable` visits, over the slider of `parameter`.

    The theory must be a map, and the observable must lie between 0 and 1.
    """
    name = str(parameter.name)
    low, high = parameter.softbounds

    def compute(values: Values) -> Job[list[AnalysisResult]]:
        family = SystemFamily(
            lambda value: theory.system({**values, name: value}), low, high, parameter.log
        )
        orbits = yield from orbit_diagram(family)
        return [AnalysisResult("", _chart_orbits(orbits, theory, parameter, observable))]

    other_parameters = tuple(used for used in theory.uses if used != name)
    return Analysis("Orbits", other_parameters, compute, in_diagram_pane=True, parameter=name)


def _chart_orbits(
    orbits: Sequence[Orbit], theory: Theory, parameter: Number, observable: Observable
) -> Chart:
    """Return the visited values as dots, and the Lyapunov exponent as a line on the same axes."""
    low, high = parameter.softbounds
    visits = np.array(
        [(orbit["at"], value) for orbit in orbits for value in orbit["values"][observable.name]]
    )
    exponents = np.array([orbit["lyapunov"] for orbit in orbits], dtype=float)
    marks = [
        Mark("dotted", (low, high), [0, 0], palette.NEUTRAL, weight=0.5),
        Mark("dots", visits[:, 0], visits[:, 1], theory.colour, label=f"{theory.label} orbit"),
        Mark(
            "solid",
            [orbit["at"] for orbit in orbits],
            np.maximum(exponents, _LOWEST_EXPONENT),
            palette.NEUTRAL,
            label="Lyapunov exponent",
            weight=0.7,
        ),
    ]
    x_axis = Axis(parameter.label, low, high, parameter.log)
    y_axis = Axis(f"{observable.label}, exponent", _LOWEST_EXPONENT, 1.05)
    return Chart(x_axis, y_axis, marks)
