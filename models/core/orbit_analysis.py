"""The orbit diagram and Lyapunov exponent of a theory's map, as analyses for any model."""

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Number, Values
from quadrat.models.core.model import Analysis, AnalysisResult, Theory
from quadrat.models.core.observables import Observable
from quadrat.models.numerics.dynamics.continuation import SystemFamily
from quadrat.models.numerics.dynamics.orbits import orbit_diagram


def orbit_analysis(theory: Theory, parameter: Number, observable: Observable) -> Analysis:
    name = str(parameter.name)

    def compute(values: Values) -> Job[list[AnalysisResult]]:
        family = SystemFamily(
            lambda at: theory.system({**values, name: at}), *parameter.softbounds, parameter.log
        )
        orbits = yield from orbit_diagram(family)
        visits = np.array([(o["at"], y) for o in orbits for y in o["values"][observable.name]])
        exponents = np.array([orbit["lyapunov"] for orbit in orbits], dtype=float)
        at = [orbit["at"] for orbit in orbits]
        marks = [
            Mark("dotted", parameter.softbounds, [0, 0], palette.NEUTRAL, weight=0.5),
            Mark("dots", visits[:, 0], visits[:, 1], theory.colour, f"{theory.label} orbit"),
            Mark("solid", at, np.maximum(exponents, -1), palette.NEUTRAL, "Lyapunov exponent", 0.7),
        ]
        x = Axis(parameter.label, *parameter.softbounds, parameter.log)
        return [
            AnalysisResult("", Chart(x, Axis(f"{observable.label}, exponent", -1, 1.05), marks))
        ]

    uses = tuple(each for each in theory.uses if each != name)
    return Analysis("Orbits", uses, compute, beside=True, parameter=name)
