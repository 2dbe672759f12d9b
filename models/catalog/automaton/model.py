"""The logistic automaton of Andrews 2002, sections 3 to 5."""

from quadrat.models.base import palette
from quadrat.models.catalog.automaton.maps import MAPS
from quadrat.models.catalog.automaton.presets import PRESETS
from quadrat.models.catalog.automaton.questions import QUESTIONS
from quadrat.models.catalog.automaton.theory import MEAN_FIELD, PAIR, TEXTBOOK, TEXTBOOK_ODE
from quadrat.models.catalog.automaton.world import AutomatonParameters, AutomatonWorld
from quadrat.models.core import twins
from quadrat.models.core.formulas import equation_section
from quadrat.models.core.model import Clock, Diagram, Model, View
from quadrat.models.core.observables import Observable
from quadrat.models.core.orbit_analysis import orbit_analysis

_DENSITY = Observable("density", "Density", palette.TEAL)

_CELLS_VIEW = View("cells", "Cells", key=(("Empty", palette.GROUND), ("Alive", palette.TEAL)))
_CHANGE_VIEW = View(
    "change",
    "Growth and decline",
    key=(("No change", palette.WHITE), ("Growth", palette.BLUE), ("Decline", palette.BROWN)),
)

_ORBITS = orbit_analysis(PAIR, AutomatonParameters.find_continuous("r"), _DENSITY)

MODEL = Model(
    name="automaton",
    title="Automaton",
    summary="Logistic growth on a grid whose cells all update at once (Andrews 2002).",
    parameters=AutomatonParameters,
    world=AutomatonWorld,
    clock=Clock(unit="step", label="Step", whole=True, window=150, speed=15),
    observables=(_DENSITY,),
    theories=(PAIR, MEAN_FIELD, TEXTBOOK, TEXTBOOK_ODE),
    diagrams=(Diagram("r", duration=lambda values: 600, points=25),),
    views=(_CELLS_VIEW, _CHANGE_VIEW),
    presets=PRESETS,
    analyses=(_ORBITS, *QUESTIONS),
    twins=(twins.LOCAL_OR_GLOBAL,),
    maps=MAPS,
    equation_sections=(
        equation_section(
            "The rule",
            "Each cell looks at the live fraction x of the block around it, itself included. "
            "All cells then change at once. Here d is the death factor.",
            r"P(\text{birth}) = \min(1, (r - 1) x)",
            r"P(\text{death}) = d x",
        ),
        equation_section(
            "Without space",
            "If every cell sees the overall density, that density obeys the mean field below. "
            "The textbook map leaves out the min, and at d = 1 is the logistic map.",
            r"x' = x + (1 - x) \min(1, (r - 1) x) - d x^2",
        ),
        equation_section(
            "The pair approximation (PA)",
            "PA tracks pairs of neighbours. T(a, b) is the chance that a cell in state a, next to "
            "one in state b, is alive a step later, if each of its other neighbours is alive "
            "with probability P(a, 1) / P(a).",
            r"P'(1) = \sum_{a, b} P(a, b) T(a, b)",
            r"P'(1, 1) = \sum_{a, b} P(a, b) T(a, b) T(b, a)",
        ),
    ),
    precomputed_values=[{"radius": radius} for radius in (2, 3, "global")],
)
