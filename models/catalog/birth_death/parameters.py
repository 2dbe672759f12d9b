"""The parameters of birth and death in the plane."""

from quadrat.models.base.errors import InputError
from quadrat.models.base.parameters import Integer, Number, Parameters, Selector, Values

MOST_INDIVIDUALS = 2_000_000


class BirthDeathParameters(Parameters):
    scheme = Selector(
        ("continuous", "synchronous", "death-first", "birth-first"),
        "Scheme",
        "Event by event, or in steps of dt with births and deaths together or one after the other.",
    )
    birth = Number(
        0.05, "Birth rate b", "Each individual's rate of giving birth.", (0, 1000), span=(0, 0.5)
    )
    death = Number(
        0.05, "Death rate d", "Each individual's rate of dying.", (0, 1000), span=(0, 0.5)
    )
    dispersal = Number(
        0.02,
        "Dispersal",
        "The standard deviation of an offspring's offset along each axis of the unit torus.",
        (0, 10),
        span=(0.004, 0.2),
        log=True,
    )
    dt = Number(
        1.0,
        "Time step Δt",
        "The step of the discrete schemes.",
        (1e-4, 1e4),
        span=(0.1, 20),
        log=True,
    )
    initial_population = Integer(
        300,
        "Founders",
        "The individuals scattered at the start.",
        (0, MOST_INDIVIDUALS),
        span=(10, 100_000),
        log=True,
        live=False,
    )
    crowding = Number(
        0.0,
        "Crowding",
        "The death rate gains this times the local density. The mean field settles at (b − d) / crowding.",
        (0, 1000),
        span=(0, 5e-4),
    )
    crowding_width = Number(
        0.03,
        "Crowding width",
        "The standard deviation of the Gaussian over which the local density is taken.",
        (0.001, 0.5),
        span=(0.005, 0.2),
        log=True,
        main=False,
    )
    dispersal_kernel = Selector(
        ("gaussian", "disc"),
        "Dispersal kernel",
        "Offspring land in a Gaussian cloud, or evenly in a disc of twice the dispersal in radius.",
        main=False,
    )

    @classmethod
    def check(cls, values: Values) -> None:
        for rate in ("birth", "death") if values["scheme"] != "continuous" else ():
            if (chance := values[rate] * values["dt"]) > 1 + 1e-12:
                raise InputError(
                    f"{rate}={values[rate]:g} and dt={values['dt']:g} make {rate}·dt = {chance:g}, "
                    f"but that is the probability of a {rate} in one step and cannot exceed 1; "
                    f"use a dt of at most {1 / values[rate]:g}, or scheme=continuous",
                    ["dt", rate, "scheme"],
                )
