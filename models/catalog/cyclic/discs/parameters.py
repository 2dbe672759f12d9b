"""The parameters of lattice-free cyclic competition."""

from itertools import product

from quadrat.models.base.parameter_types import Integer, Number, Selector
from quadrat.models.catalog.cyclic.parameters import CyclicParameters

# A scenario has a letter for each of A, B and C: Pursue, Escape or Neither.
SCENARIOS = ("NNN", "PNN", "PNE", "PPN", "PPE", "PEN", "PEE", "ENN", "EEN")  # the paper's Table 1
_ALL_SCENARIOS = ["".join(letters) for letters in product("NPE", repeat=3)]
_OTHER_SCENARIOS = tuple(scenario for scenario in _ALL_SCENARIOS if scenario not in SCENARIOS)


class CyclicFreeParameters(CyclicParameters):
    """The odds of the events, and how discs move and divide. Lengths are in disc diameters."""

    size = Integer(
        100,
        label="Size",
        doc="The world's side, in diameters.",
        bounds=(10, 500),
        softbounds=(20, 200),
        log=True,
        live=False,
    )
    movement = Selector(
        objects=("unit", "continuous"),
        label="Movement",
        doc="A migrant swaps with a neighbour or steps one unit; or it steps up to 1.5 along each axis, "
        "and then M = 1.32·migration / size².",
    )
    scenario = Selector(
        objects=SCENARIOS + _OTHER_SCENARIOS,
        label="Scenario",
        doc="For A, B and C in turn: Pursue its prey, Escape its predator, or Neither.",
    )
    pursuit = Number(
        0.5,
        label="Pursuit β",
        doc="How far one touching prey draws a pursuer, or a predator repels.",
        bounds=(0, 10),
        softbounds=(0, 2),
    )
    crowding_radius = Number(
        1.5,
        label="Crowding radius",
        doc="A disc divides only with fewer than six others this near. The paper's 1 jams the world.",
        bounds=(1, 3),
        main=False,
    )
