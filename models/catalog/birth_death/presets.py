"""The presets of birth and death. Figure numbers are those of Mabrouk and Deffuant 2011."""

from quadrat.models.core.model import Preset

_CROWDED = {"birth": 0.2, "crowding": 1e-4}

PRESETS = (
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
)
