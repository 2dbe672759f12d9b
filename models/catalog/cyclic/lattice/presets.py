"""The presets of the cyclic lattice."""

from quadrat.models.core.model import Preset

PRESETS = (
    Preset(
        "Spirals",
        {"size": 256, "migration": 5},
        "Each species chases the next around the cores of spirals. Raise the mobility.",
        speed=100,
    ),
    Preset(
        "A sea of spirals",
        {"size": 512, "migration": 12},
        "The same mechanism on a quarter of a million cells.",
        speed=300,
    ),
    Preset("No mobility", {"size": 256, "migration": 0}, "Small patches, and safe coexistence."),
    Preset("The paper's lattice", {}, "100 × 100, at a mobility that rarely loses a species."),
    Preset(
        "On the edge",
        {"mobility": 2e-3},
        "The spirals barely fit. Some seeds lose a species, and some do not.",
        speed=600,
    ),
    Preset(
        "Too mobile",
        {"mobility": 1.6e-2},
        "Spirals outgrow the lattice. The swings widen as PA says, and one species is left.",
        speed=300,
    ),
)
