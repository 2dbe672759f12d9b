"""The orbit diagram and Lyapunov exponent of a theory's map, as analyses for any model."""

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameters import Real, Values
from quadrat.models.core.model import Analysis, Finding, Theory
from quadrat.models.core.observables import Observable
from quadrat.models.numerics.dynamics.continuation import Family
from quadrat.models.numerics.dynamics.orbits import orbit_diagram


def orbit_analysis(theory: Theory, setting: Real, observable: Observable) -> Analysis:
    name = str(setting.name)

    def compute(values: Values) -> Job[list[Finding]]:
        family = Family(lambda at: theory.system({**values, name: at}), *setting.span, setting.log)
        orbits = yield from orbit_diagram(family)
        visits = np.array([(o["at"], y) for o in orbits for y in o["values"][observable.name]])
        exponents = np.array([orbit["lyapunov"] for orbit in orbits], dtype=float)
        at = [orbit["at"] for orbit in orbits]
        marks = [
            Mark("dotted", setting.span, [0, 0], palette.NEUTRAL, weight=0.5),
            Mark("dots", visits[:, 0], visits[:, 1], theory.colour, f"{theory.label} orbit"),
            Mark("solid", at, np.maximum(exponents, -1), palette.NEUTRAL, "Lyapunov exponent", 0.7),
        ]
        x = Axis(setting.label, *setting.span, setting.log)
        return [Finding("", Chart(x, Axis(f"{observable.label}, exponent", -1, 1.05), marks))]

    uses = tuple(each for each in theory.uses if each != name)
    return Analysis("Orbits", uses, compute, beside=True, parameter=name)
