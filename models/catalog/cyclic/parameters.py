"""The parameters that both models of cyclic competition share (Daly et al. 2019)."""

import numpy as np

from quadrat.models.base.errors import InputError
from quadrat.models.base.parameter_types import Alias, Number, Values
from quadrat.models.base.parameters import Parameters
from quadrat.models.core.initial_densities import check_total, initial_parameter

_INITIAL_DENSITY = 0.3  # of each species, by default
_INITIAL_NAMES = ("initial_A", "initial_B", "initial_C")
# Continuous movement goes up to this far along each axis. It also caps the length of a pursuit.
LONGEST_STEP = 1.5
RATES = ("migration", "reproduction", "competition")


def total_odds(values: Values) -> float:
    """Return ε + μ + σ, by which each of them is divided to give its event's probability."""
    return float(sum(values[name] for name in RATES))


def initial_densities(values: Values) -> list[float]:
    """Return the densities of A, B and C at the start."""
    return [values[name] for name in _INITIAL_NAMES]


def _mobility_per_migration(values: Values) -> float:
    """Return the paper's factor M / ε, which depends on how far a migrant moves."""
    area: int = values["size"] ** 2
    if values.get("movement") != "continuous":
        return 2.0 / area
    # The mean distance from the centre of a square to a uniform point in it.
    mean_step = LONGEST_STEP * (np.sqrt(2) + np.arcsinh(1)) / 3
    return float(mean_step**2) / area


class CyclicParameters(Parameters):
    """The odds of the events, and the start. A subclass adds `size`, which the mobility needs."""

    mobility = Alias(
        target="migration",
        factor=_mobility_per_migration,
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
    initial_A = initial_parameter("A", _INITIAL_DENSITY, label="Initial A")
    initial_B = initial_parameter("B", _INITIAL_DENSITY, label="Initial B")
    initial_C = initial_parameter("C", _INITIAL_DENSITY, label="Initial C")

    @classmethod
    def check(cls, values: Values) -> None:
        """Refuse odds that are all zero, which give no probabilities, and a start that is too full."""
        check_total(sum(initial_densities(values)), {name: values[name] for name in _INITIAL_NAMES})
        if not total_odds(values) > 1e-12:
            raise InputError(
                "migration, reproduction and competition are all 0; one must be larger",
                (*RATES, "mobility"),
            )
