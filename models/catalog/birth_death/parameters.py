"""The parameters of birth and death in the plane."""

from quadrat.models.base.errors import InputError
from quadrat.models.base.parameter_types import Integer, Number, Selector, Values
from quadrat.models.base.parameters import Parameters

MOST_INDIVIDUALS = 2_000_000
ROUNDING_ALLOWANCE = 1e-12  # relative; without it, 0.3 / 0.1 would count as two whole steps


class BirthDeathParameters(Parameters):
    """The time scheme, the rates, and the dispersal and crowding kernels."""

    scheme = Selector(
        objects=("continuous", "synchronous", "death-first", "birth-first"),
        label="Scheme",
        doc="Event by event, or in steps of dt with births and deaths together or one after the other.",
    )
    birth = Number(
        0.05,
        label="Birth rate b",
        doc="Each individual's rate of giving birth.",
        bounds=(0, 1000),
        softbounds=(0, 0.5),
    )
    death = Number(
        0.05,
        label="Death rate d",
        doc="Each individual's rate of dying.",
        bounds=(0, 1000),
        softbounds=(0, 0.5),
    )
    dispersal = Number(
        0.02,
        label="Dispersal",
        doc="The standard deviation of an offspring's offset along each axis of the unit torus.",
        bounds=(0, 10),
        softbounds=(0.004, 0.2),
        log=True,
    )
    dt = Number(
        1.0,
        label="Time step Δt",
        doc="The step of the discrete schemes.",
        bounds=(1e-4, 1e4),
        softbounds=(0.1, 20),
        log=True,
    )
    initial_population = Integer(
        300,
        label="Founders",
        doc="The individuals scattered at the start.",
        bounds=(0, MOST_INDIVIDUALS),
        softbounds=(10, 100_000),
        log=True,
        live=False,
    )
    crowding = Number(
        0.0,
        label="Crowding",
        doc="The death rate gains this times the local density. "
        "The mean field settles at (b − d) / crowding.",
        bounds=(0, 1000),
        softbounds=(0, 5e-4),
    )
    crowding_width = Number(
        0.03,
        label="Crowding width",
        doc="The standard deviation of the Gaussian over which the local density is taken.",
        bounds=(0.001, 0.5),
        softbounds=(0.005, 0.2),
        log=True,
        main=False,
    )
    dispersal_kernel = Selector(
        objects=("gaussian", "disc"),
        label="Dispersal kernel",
        doc="Offspring land in a Gaussian cloud, or evenly in a disc of twice the dispersal in radius.",
        main=False,
    )

    @classmethod
    def check(cls, values: Values) -> None:
        """Refuse a step so long that a birth or a death would have a probability above 1."""
        if values["scheme"] == "continuous":
            return
        for rate in ("birth", "death"):
            chance = values[rate] * values["dt"]
            if chance > 1 + ROUNDING_ALLOWANCE:
                raise InputError(
                    f"{rate}={values[rate]:g} and dt={values['dt']:g} make {rate}·dt = {chance:g}, "
                    f"but that is the probability of a {rate} in one step and cannot exceed 1; "
                    f"use a dt of at most {1 / values[rate]:g}, or scheme=continuous",
                    ["dt", rate, "scheme"],
                )
