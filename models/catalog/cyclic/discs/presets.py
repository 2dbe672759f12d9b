"""The presets of the cyclic discs. Figures and tables are those of Daly et al. 2019."""

from quadrat.models.catalog.cyclic.discs.parameters import SCENARIOS
from quadrat.models.core.model import Preset


def _scenario_preset(scenario: str) -> Preset:
    """Return the preset for a scenario such as "PNE", with a note that spells its letters out."""
    behaviours = []
    for letter, species, prey, predator in zip(scenario, "ABC", "BCA", "CAB", strict=True):
        if letter == "P":
            behaviours.append(f"{species} pursues {prey}")
        elif letter == "E":
            behaviours.append(f"{species} escapes {predator}")
    note = ", ".join(behaviours) if behaviours else "Continuous steps with no aim: the benchmark"
    values = {"movement": "continuous", "mobility": 1.5e-3, "scenario": scenario}
    return Preset(f"Table 1: {scenario}", values, f"{note}.", speed=100)


PRESETS = (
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
    *(_scenario_preset(scenario) for scenario in SCENARIOS),
)
