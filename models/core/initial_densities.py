"""The parameters `initial_X`, which give the density of each state X at the start."""

from collections.abc import Mapping

from quadrat.models.base.errors import InputError
from quadrat.models.base.numbers import Bounds
from quadrat.models.base.parameter_types import Number

PREFIX = "initial_"
DENSITY_BOUNDS = (0, 1)
ROUNDING = 1e-9  # by which densities may miss a total of 1


def initial_name(state: str) -> str:
    return PREFIX + state


def initial_parameter(
    state: str,
    default: float,
    *,
    label: str,
    softbounds: Bounds = DENSITY_BOUNDS,
    log: bool = False,
) -> Number:
    """Return the parameter that a model declares under `initial_name(state)`."""
    return Number(
        default,
        label=label,
        doc=f"The density of {state} at the start. The initial densities add up to 1 at most.",
        bounds=DENSITY_BOUNDS,
        softbounds=softbounds,
        log=log,
        live=False,
        main=False,
        implied=True,
    )


def check_total(total: float, controls: Mapping[str, float]) -> None:
    """Refuse densities whose `total` is over 1. `controls` holds the parameters that set them."""
    if total <= 1 + ROUNDING:
        return
    message = f"the initial densities add up to {total:.10g}, which is over 1"
    if controls:
        message += ", at " + ", ".join(f"{name}={value:g}" for name, value in controls.items())
    raise InputError(message, controls)
