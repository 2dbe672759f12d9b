"""The declaration of the birth–death model (Mabrouk and Deffuant 2011)."""

import colorsys
from dataclasses import replace

from quadrat.models.base import palette
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.birth_death.ensemble import run_ensemble
from quadrat.models.catalog.birth_death.maps import MAPS
from quadrat.models.catalog.birth_death.parameters import BirthDeathParameters
from quadrat.models.catalog.birth_death.presets import PRESETS
from quadrat.models.catalog.birth_death.theory import MEAN_FIELD, PAIR, mean_field_equilibrium
from quadrat.models.catalog.birth_death.world import LINEAGE_COLOURS, BirthDeathWorld
from quadrat.models.core import twins
from quadrat.models.core.formulas import equation_section
from quadrat.models.core.model import Analysis, Clock, Diagram, Model, View
from quadrat.models.core.observables import Observable

_ALL_PARAMETERS = tuple(BirthDeathParameters.declared())
_GOLDEN_ANGLE = 0.382  # as a share of a full turn
_DIAGRAM_POPULATION_LIMIT = 20_000  # a point with a larger equilibrium is too slow to simulate


def _lineage_colour(index: int) -> str:
    """Return a colour in hex. Successive ones are a golden angle apart, at three lightnesses."""
    hue = index * _GOLDEN_ANGLE % 1
    lightness = 0.52 + 0.13 * (index % 3)
    saturation = 0.72
    channels = colorsys.hls_to_rgb(hue, lightness, saturation)
    return "#" + bytes(round(255 * channel) for channel in channels).hex()


def _ancestor_key() -> tuple[tuple[str, str], ...]:
    """Return the ground's colour and the lineages'. One label in the legend stands for them all."""
    first, *others = (_lineage_colour(index) for index in range(LINEAGE_COLOURS))
    return (
        ("", palette.GROUND),
        ("One colour for each founder's line", first),
        *(("", colour) for colour in others),
    )


def _diagram_duration(values: Values) -> float:
    """Return how long to simulate one point of a diagram, or 0 to leave the point out."""
    if mean_field_equilibrium(values) >= _DIAGRAM_POPULATION_LIMIT:
        return 0.0
    event_rate = max(values["birth"] + values["death"], 0.1)
    return float(round(60 / event_rate) + 4)


def _diagram_unavailable_reason(values: Values) -> str:
    if values["crowding"]:
        return ""
    return "Nothing limits this population. Turn crowding on for a diagram."


def _describe_scheme(values: Values) -> str:
    """Return a sentence on what the time scheme does to the mean or the variance."""
    scheme = values["scheme"]
    birth = values["birth"]
    death = values["death"]
    dt = values["dt"]
    if scheme == "continuous":
        if values["crowding"]:
            return ""
        return f"Exactly, the mean changes at the rate b − d = {birth - death:.3g}."
    if scheme == "synchronous":
        return f"Steps of {dt:g} leave out about {birth * dt:.0%} of the variance that births add."
    if scheme == "death-first":
        cause = "the dead miss their turn to breed"
    else:
        cause = "newborns face a whole step's risk"
    return f"This order loses {birth * death * dt**2:.2%} of the mean at each step: {cause}."


def _switch_scheme(values: Values) -> Values:
    """Return the change that turns continuous time into steps, or steps into continuous time."""
    return {"scheme": "death-first" if values["scheme"] == "continuous" else "continuous"}


MODEL = Model(
    name="birth-death",
    title="Birth–death",
    summary="Points that breed and die, in continuous time or in steps (Mabrouk and Deffuant 2011).",
    parameters=BirthDeathParameters,
    world=BirthDeathWorld,
    clock=Clock("time", "Time", window=300, speed=15),
    observables=(Observable("population", "Population", palette.TEAL, quantity="Population"),),
    theories=(replace(PAIR, drawn=lambda values: values["crowding"] > 0), MEAN_FIELD),
    diagrams=tuple(
        Diagram(name, _diagram_duration, points=11, unavailable_reason=_diagram_unavailable_reason)
        for name in ("birth", "dispersal")
    ),
    views=(
        View("points", "Points", (("", palette.GROUND), ("Individual", palette.TEAL))),
        View("ancestors", "By ancestor", _ancestor_key()),
    ),
    presets=PRESETS,
    analyses=(
        Analysis("Ensemble mean", _ALL_PARAMETERS, run_ensemble, in_diagram_pane=True),
        Analysis("Variance over replicates", _ALL_PARAMETERS, run_ensemble, part=1),
        Analysis("Pair correlation", _ALL_PARAMETERS, run_ensemble, part=2),
    ),
    twins=(
        twins.with_changes("Continuous or discrete time", _switch_scheme),
        twins.with_changes("Well mixed", lambda values: {"dispersal": 1.0}),
    ),
    maps=MAPS,
    individuals=lambda values: values["initial_population"],
    equation_sections=(
        equation_section(
            "Four ways to keep time",
            "With p = b·Δt and q = d·Δt, a synchronous step multiplies the mean by 1 + p − q. If "
            "one process acts on what the other left, in either order, the factor is smaller by "
            "p·q, and a balanced population declines.",
            r"\text{continuous: } N_0 e^{(b - d) t}",
            r"\text{in turn: } N_0 (1 + p - q - p q)^{t / \Delta t}",
        ),
        equation_section(
            "Pairs, exactly",
            "Without crowding, the density m of pairs needs no approximation. Here K is the "
            "dispersal kernel's Fourier transform and N the mean population.",
            r"\frac{dm}{dt} = 2 (b K - d) m + 2 b N K",
        ),
        equation_section(
            "Crowding",
            "Each neighbour adds to the death rate through a Gaussian w (Law, Murrell and "
            "Dieckmann 2003). Pairs then depend on triples, which PA closes with weights 4 : 1 : 1. "
            "Both theories are for continuous time.",
            r"\frac{dN}{dt} = (b - d) N - c \int w(r) m(r) d^2 r",
        ),
    ),
    remark=_describe_scheme,
)
