"""Birth and death in the plane (Mabrouk and Deffuant 2011), with optional crowding."""

import colorsys
from dataclasses import replace

from quadrat.models.base import palette
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.birth_death.ensemble import run_ensemble
from quadrat.models.catalog.birth_death.maps import MAPS
from quadrat.models.catalog.birth_death.parameters import BirthDeathParameters
from quadrat.models.catalog.birth_death.theory import MEAN_FIELD, PAIR
from quadrat.models.catalog.birth_death.world import LINEAGE_COLOURS, BirthDeathWorld
from quadrat.models.core import twins
from quadrat.models.core.formulas import equation_section
from quadrat.models.core.model import Analysis, Clock, Diagram, Model, Preset, View
from quadrat.models.core.observables import Observable

_EVERYTHING = tuple(BirthDeathParameters.declared())
_CROWDED = {"birth": 0.2, "crowding": 1e-4}


def _lineage_colour(index: int) -> str:
    """Hues a golden angle apart, at three lightnesses."""
    channels = colorsys.hls_to_rgb(index * 0.382 % 1, 0.52 + 0.13 * (index % 3), 0.72)
    return "#" + bytes(round(255 * each) for each in channels).hex()


def _duration(values: Values) -> float:
    affordable = (values["birth"] - values["death"]) / values["crowding"] < 20_000
    return float(round(60 / max(values["birth"] + values["death"], 0.1)) + 4) if affordable else 0.0


def _unavailable_reason(values: Values) -> str:
    return (
        ""
        if values["crowding"]
        else "Nothing limits this population. Turn crowding on for a diagram."
    )


def _remark(values: Values) -> str:
    birth, death, dt = values["birth"], values["death"], values["dt"]
    if values["scheme"] == "continuous":
        return (
            ""
            if values["crowding"]
            else f"Exactly, the mean changes at the rate b − d = {birth - death:.3g}."
        )
    if values["scheme"] == "synchronous":
        return f"Steps of {dt:g} leave out about {birth * dt:.0%} of the variance that births add."
    lost = (
        "the dead miss their turn to breed"
        if values["scheme"] == "death-first"
        else "newborns face a whole step's risk"
    )
    return f"This order loses {birth * death * dt**2:.2%} of the mean at each step: {lost}."


MODEL = Model(
    name="birth-death",
    title="Birth–death",
    summary="Points that breed and die, in continuous time or in steps (Mabrouk and Deffuant 2011).",
    parameters=BirthDeathParameters,
    world=BirthDeathWorld,
    clock=Clock("time", "Time", window=300, speed=15),
    observables=(Observable("population", "Population", palette.TEAL, "Population"),),
    theories=(replace(PAIR, drawn=lambda values: values["crowding"] > 0), MEAN_FIELD),
    diagrams=tuple(
        Diagram(name, _duration, points=11, unavailable_reason=_unavailable_reason)
        for name in ("birth", "dispersal")
    ),
    views=(
        View("points", "Points", (("", palette.GROUND), ("Individual", palette.TEAL))),
        View(
            "ancestors",
            "By ancestor",
            (
                ("", palette.GROUND),
                *(
                    ("One colour for each founder's line" * (index == 0), _lineage_colour(index))
                    for index in range(LINEAGE_COLOURS)
                ),
            ),
        ),
    ),
    presets=(
        Preset(
            "Clusters from nothing",
            {"initial_population": 5000, "dispersal": 0.004, "birth": 0.2, "death": 0.2},
            "Nobody attracts anybody. Most lines die out, and each cluster is one family.",
            view="ancestors",
            panel="Ensemble mean",
        ),
        Preset(
            "Fig. 2: continuous time",
            {},
            "The ensemble meets the exact curves.",
            panel="Ensemble mean",
        ),
        Preset(
            "Fig. 3: death first",
            {"scheme": "death-first", "dt": 2},
            "Birth and death rates are equal, and yet the mean declines.",
            panel="Ensemble mean",
        ),
        Preset(
            "Fig. 3: birth first",
            {"scheme": "birth-first", "dt": 2},
            "The other order declines just as fast.",
            panel="Ensemble mean",
        ),
        Preset(
            "Fig. 4: synchronous",
            {"scheme": "synchronous"},
            "The mean is right, and the variance (below) is 5% too small.",
            panel="Ensemble mean",
        ),
        Preset(
            "Figs. 5, 6: a long step",
            {"scheme": "synchronous", "dt": 5},
            "The variance and the clustering (below) both fall short.",
            panel="Ensemble mean",
        ),
        Preset(
            "Crowding",
            _CROWDED,
            "Crowding gives the population an equilibrium.",
            panel="Bifurcation",
        ),
        Preset(
            "Crowding with short dispersal",
            {**_CROWDED, "dispersal": 0.008},
            "Offspring crowd their own kin. The mean field is far off, and PA much closer.",
            view="ancestors",
            panel="Bifurcation",
        ),
        Preset(
            "100,000 points",
            {"initial_population": 100_000, "dispersal": 0.004, "birth": 0.5, "death": 0.5},
            "Families merge into patches as their number falls.",
            view="ancestors",
            panel="Ensemble mean",
            speed=30,
        ),
    ),
    analyses=(
        Analysis("Ensemble mean", _EVERYTHING, run_ensemble, beside=True),
        Analysis("Variance over replicates", _EVERYTHING, run_ensemble, part=1),
        Analysis("Pair correlation", _EVERYTHING, run_ensemble, part=2),
    ),
    twins=(
        twins.changing(
            "Continuous or discrete time",
            lambda values: {
                "scheme": "death-first" if values["scheme"] == "continuous" else "continuous"
            },
        ),
        twins.changing("Well mixed", lambda values: {"dispersal": 1.0}),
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
    remark=_remark,
)
