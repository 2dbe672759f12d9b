"""What both models of cyclic competition (Daly et al. 2019) share: rules, theory and charts."""

from dataclasses import replace

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark, Numbers
from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Alias, Number, Values
from quadrat.models.base.parameters import Parameters
from quadrat.models.base.types import Array
from quadrat.models.core.model import (
    Analysis,
    AnalysisResult,
    Theory,
    mean_field_theory,
    pair_theory,
)
from quadrat.models.core.observables import Columns, Observable
from quadrat.models.engines.reactions.table import Reaction, rate_table
from quadrat.models.engines.reactions.theory import mean_field, pair_approximation
from quadrat.models.numerics.dynamics.system import System
from quadrat.models.numerics.dynamics.trajectories import integrate

INITIAL_DENSITY = 0.3  # of each species
RATES = ("migration", "reproduction", "competition")

SPECIES = (
    Observable("A", "A", palette.BLUE),
    Observable("B", "B", palette.AMBER),
    Observable("C", "C", palette.TEAL),
)
STRUCTURE = (
    Observable("patchiness", "Patchiness", palette.INDIGO, "Fraction of neighbours", False),
    Observable("encounter", "Encounter", palette.BROWN, "Fraction of neighbours", False),
)
KEY = (("Empty", palette.GROUND), *((each.label, each.colour) for each in SPECIES))


LONGEST_STEP = 1.5  # along each axis, in continuous movement


def _squared_step(values: Values) -> float:
    """The paper's factor between migration and mobility."""
    if values.get("movement") != "continuous":
        return 2.0
    return float((LONGEST_STEP * (np.sqrt(2) + np.arcsinh(1)) / 3) ** 2)  # the mean step, squared


class CyclicParameters(Parameters):
    mobility = Alias(
        target="migration",
        factor=lambda values: _squared_step(values) / values["size"] ** 2,
        label="Mobility M",
        doc="Sets migration, through M = 2·migration / size² for unit steps. Spirals grow with it.",
        bounds=(0, 1e6),
        softbounds=(1e-5, 2e-2),
        log=True,
    )
    migration = Number(
        2.5,
        label="Migration ε",
        doc="The odds of a move or a swap.",
        bounds=(0, 1e6),
        softbounds=(0.1, 300),
        log=True,
    )
    reproduction = Number(
        1.0,
        label="Reproduction μ",
        doc="The odds of a birth.",
        bounds=(0, 1e6),
        softbounds=(0.1, 4),
    )
    competition = Number(
        1.0,
        label="Competition σ",
        doc="The odds of a contest, in which A beats B, B beats C and C beats A.",
        bounds=(0, 1e6),
        softbounds=(0.1, 4),
    )

    @classmethod
    def check(cls, values: Values) -> None:
        if not total_odds(values) > 1e-12:
            raise InputError(
                "migration, reproduction and competition are all 0; one must be larger",
                (*RATES, "mobility"),
            )


def total_odds(values: Values) -> float:
    return float(sum(values[name] for name in RATES))


def cyclic_rates(values: Values) -> Array:
    """Only an occupied site starts anything, and a contest kills its loser at either end."""
    reactions: list[Reaction] = []
    for species in (1, 2, 3):
        prey = species % 3 + 1
        reactions += [
            ((species, 0), (species, species), values["reproduction"]),
            ((species, prey), (species, 0), values["competition"]),
            ((prey, species), (0, species), values["competition"]),
            *(((species, other), (other, species), values["migration"]) for other in range(4)),
        ]
    return rate_table(4, reactions)


def cyclic_theories(neighbours: int, observed: tuple[str, ...]) -> tuple[Theory, Theory]:
    names = ("empty", "A", "B", "C")

    def in_generations(system: System, values: Values) -> System:
        occupied, odds = system.shares[1:].sum(axis=0), total_odds(values)
        readout = {name: system.readout[name] for name in observed}
        return replace(
            system, readout=readout, pace=lambda x: 1 / (odds * max(float(occupied @ x), 1e-9))
        )

    def pair(values: Values) -> System:
        return in_generations(pair_approximation(cyclic_rates(values), names, neighbours), values)

    def mixed(values: Values) -> System:
        return in_generations(mean_field(cyclic_rates(values), names), values)

    return pair_theory(RATES, pair), mean_field_theory(RATES, mixed)


def _onto_simplex(columns: Columns) -> tuple[Numbers, Numbers]:
    with np.errstate(invalid="ignore"):
        _, b, c = np.array([columns[name] for name in "ABC"]) / sum(columns[name] for name in "ABC")
    return b + c / 2, c * np.sqrt(3) / 2


def simplex_analysis(theories: tuple[Theory, ...]) -> Analysis:
    """The shares of the three species. Each theory's path starts a little off the centre."""

    def compute(values: Values) -> Job[list[AnalysisResult]]:
        x, y = _onto_simplex(dict(zip("ABC", np.eye(3)[:, [0, 1, 2, 0]], strict=True)))
        marks = [Mark("solid", x, y, palette.NEUTRAL, weight=0.5)]
        reacting = max(min(values["reproduction"], values["competition"]), 1e-3)
        times = np.linspace(0, 60 * total_odds(values) / reacting, 600)[1:]
        for theory in reversed(theories):
            system = theory.system(values)
            start = system.mixed(np.array([0.3, 0.245, 0.23, 0.225]))
            path = _onto_simplex(system.observe(integrate(system, start, times)))
            marks.append(Mark("dashed", *path, theory.colour, theory.label, weight=0.7))
            yield
        for index, (each, shift) in enumerate(zip(SPECIES, (-0.23, 0.03, 0.04), strict=True)):
            corner, name = ([x[index]], [y[index]]), [f"{each.label} only"]
            marks.append(Mark("circle", *corner, each.colour, weight=1.6))
            marks.append(
                Mark("text", [x[index] + shift], [y[index] + 0.04], each.colour, notes=name)
            )
        return [AnalysisResult("", Chart(Axis("", -0.3, 1.3), Axis("", -0.06, 0.94), marks))]

    return Analysis("Simplex", RATES, compute, beside=True, project=_onto_simplex)


def settling_time(values: Values) -> float:
    """Generations in which an individual meets some eighty chances to breed or fight."""
    reacting = max(values["reproduction"] + values["competition"], 1e-9)
    return float(round(min(20_000, 200 + 80 * total_odds(values) / reacting)))
