"""Lattice-free cyclic competition (Daly et al. 2019, sections 2.2 and 2.3)."""

from dataclasses import replace

from quadrat.models.base import palette
from quadrat.models.catalog.cyclic import shared
from quadrat.models.catalog.cyclic.discs.maps import MAPS
from quadrat.models.catalog.cyclic.discs.world import (
    PRESSURE_LEVELS,
    SCENARIOS,
    CyclicFreeParameters,
    CyclicFreeWorld,
)
from quadrat.models.core import twins
from quadrat.models.core.formulas import equation_section
from quadrat.models.core.model import Clock, Diagram, Model, Preset, View
from quadrat.models.core.observables import Observable

_PAIR, _MEAN_FIELD = shared.cyclic_theories(6, ("A", "B", "C"))
_THEORIES = replace(_PAIR, label="PA stand-in"), _MEAN_FIELD

_PRESSURE_LABELS = {0: "0.5 or fewer a unit area", 8: "0.9", PRESSURE_LEVELS - 1: "1.25 or more"}
_PRESSURE_KEY = tuple(
    (_PRESSURE_LABELS.get(level, ""), colour)
    for level, colour in enumerate(
        palette.ramp(("#fbf3e4", "#e9a17c", "#8c4a8c", "#1d1545"), PRESSURE_LEVELS)
    )
)


def _scenario(letters: str) -> Preset:
    doings = [
        f"{own} pursues {prey}" if letter == "P" else f"{own} escapes {predator}"
        for letter, own, prey, predator in zip(letters, "ABC", "BCA", "CAB", strict=True)
        if letter != "N"
    ]
    values = {"movement": "continuous", "mobility": 1.5e-3, "scenario": letters}
    note = ", ".join(doings) or "Continuous steps with no aim: the benchmark"
    return Preset(f"Table 1: {letters}", values, f"{note}.", speed=100)


MODEL = Model(
    name="cyclic-free",
    title="Cyclic discs",
    summary="Three species that beat each other in a ring, as soft discs (Daly et al. 2019).",
    parameters=CyclicFreeParameters,
    world=CyclicFreeWorld,
    clock=Clock("generation", "Generation", window=1000, speed=20),
    observables=(
        *shared.SPECIES,
        *shared.STRUCTURE,
        Observable("least_distance", "Least distance", palette.NEUTRAL, "Least distance", False),
    ),
    theories=_THEORIES,
    diagrams=(Diagram("mobility", lambda values: shared.settling_time(values) // 2, 8, 30),),
    views=(View("species", "Species", shared.KEY), View("pressure", "Pressure", _PRESSURE_KEY)),
    presets=(
        Preset(
            "Spirals without a lattice", {}, "The discs form the same waves as the lattice's cells."
        ),
        Preset(
            "Fig. 4: pressure",
            {"mobility": 2e-4},
            "Discs pack tightly inside a patch, and thinly along its borders.",
            view="pressure",
        ),
        Preset(
            "The literal rule jams",
            {"crowding_radius": 1, "size": 40},
            "With only touching discs as a brake on births, there is soon no room to part them.",
        ),
        *map(_scenario, SCENARIOS),
    ),
    analyses=(shared.simplex_analysis(_THEORIES),),
    twins=(twins.changing("No pursuit or escape", lambda values: {"scenario": "NNN"}),),
    maps=MAPS,
    individuals=lambda values: 3 * shared.INITIAL_DENSITY * values["size"] ** 2,
    equation_sections=(
        equation_section(
            "The rule",
            "Pick a disc. At odds μ : σ : ε it divides if it has room, fights a disc that touches "
            "it, or migrates. After size² picks, overlapping discs push each other apart until no "
            "two are closer than 0.95, for at most 1,000 sweeps. One sweep moves a disc by:",
            r"\Delta x_i = \frac{5}{2} \sum_j (1 - d_{ij})^{5/2} (x_i - x_j)",
        ),
        equation_section(
            "Pursuit and escape",
            "A migrant that pursues is also drawn toward each prey within 1.5, and one that escapes "
            "is driven from each predator. The paper gives neither β nor a range.",
            r"\Delta x_i = \pm \beta \sum_j \frac{x_j - x_i}{d_{ij}^2}",
        ),
        equation_section(
            "The PA is a stand-in",
            "There is no pair approximation for moving discs. The one shown is that of a lattice "
            "with six neighbours, the most that can touch a disc, and one site to a unit of area. "
            "It knows nothing of pursuit, and like every PA it cannot see spirals.",
        ),
    ),
    remark=lambda values: "The stand-in is a six-neighbour lattice PA, and cannot see spirals.",
)
