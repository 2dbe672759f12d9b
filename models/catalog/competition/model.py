"""Two competing species on a grid (Andrews 2002, section 6)."""

from quadrat.models.base import palette
from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.competition.maps import MAPS
from quadrat.models.catalog.competition.phase_plane import PHASE_PLANE
from quadrat.models.catalog.competition.theory import SPECIES, THEORIES
from quadrat.models.catalog.competition.world import CompetitionParameters, CompetitionWorld
from quadrat.models.core import twins
from quadrat.models.core.formulas import equation_section
from quadrat.models.core.model import Clock, Diagram, Model, Preset, View

_KEY = (
    ("Empty", palette.GROUND),
    *((species.label, species.colour) for species in SPECIES),
    ("Both", palette.WHITE),
)


def _switch_scheme(values: Values) -> Values:
    return {"scheme": "three-state" if values["scheme"] == "two-layer" else "two-layer"}


MODEL = Model(
    name="competition",
    title="Competition",
    summary="Two species that compete as in Lotka–Volterra (LV), cell by cell (Andrews 2002).",
    parameters=CompetitionParameters,
    world=CompetitionWorld,
    clock=Clock(unit="step", label="Step", whole=True, window=200, speed=15),
    observables=SPECIES,
    theories=THEORIES,
    diagrams=(
        Diagram("alpha12", duration=lambda values: 600, points=17),
        Diagram("alpha21", duration=lambda values: 600, points=17),
    ),
    views=(View("species", "Species", _KEY),),
    presets=(
        Preset(
            "Either can win: local",
            {"alpha12": 1.4, "alpha21": 1.4, "size": 200},
            "Each species drives the other out of its patches, and the borders hold for ages.",
        ),
        Preset(
            "Either can win: global",
            {"alpha12": 1.4, "alpha21": 1.4, "radius": "global"},
            "Well mixed, chance picks the winner at once. Try a new seed.",
            speed=6,
        ),
        Preset("Coexistence", {}, "Each harms itself more than it harms the other."),
        Preset("Species 1 wins", {"alpha21": 1.4}, "Species 2 cannot grow even where it is rare."),
        Preset("Species 2 wins", {"alpha12": 1.4}, "Species 1 cannot grow even where it is rare."),
        Preset(
            "One shared grid",
            {"scheme": "three-state", "alpha12": 0.3, "alpha21": 0.3, "radius": 2},
            "The species also compete for room, so both settle far below Lotka–Volterra.",
        ),
    ),
    analyses=(PHASE_PLANE,),
    twins=(twins.LOCAL_OR_GLOBAL, twins.with_changes("The other scheme", _switch_scheme)),
    maps=MAPS,
    equation_sections=(
        equation_section(
            "Two layers",
            "Each species has its own grid, and sees the densities x of both in the block around "
            "a cell. Probabilities are clipped at 1.",
            r"P(\text{birth of } i) = r_i x_i",
            r"P(\text{death of } i) = r_i \alpha_{ij} x_j",
        ),
        equation_section(
            "Three states",
            "The species share one grid, and a cell that both claim goes to either at random. "
            "Births are as in two layers, and a species' own kind adds to its deaths.",
            r"P(\text{death of } i) = r_i (x_i + \alpha_{ij} x_j)",
        ),
        equation_section(
            "Lotka–Volterra",
            "Unclipped, the mean field of two layers is this map. A species can invade the other "
            "when the α that harms it is below 1, which gives four phases. The phase plane's "
            "nullclines are the mean field's.",
            r"x_i' = x_i + r_i x_i (1 - x_i - \alpha_{ij} x_j)",
        ),
    ),
)
