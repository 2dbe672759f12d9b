"""Parameter values worth watching, most of them from the figures of Andrews 2002."""

from quadrat.models.core.model import Preset

_PAPER = {"size": 50, "boundary": "island"}  # the grid of most of its figures
_IMMORTAL = {**_PAPER, "death": 0}

PRESETS = (
    Preset(
        "Clusters hold the density down",
        {},
        "The run settles below PA, and PA below the mean field.",
    ),
    Preset(
        "Near extinction", {"r": 1.35, "size": 256}, "The run clings on, far below PA.", speed=60
    ),
    Preset(
        "Fig. 2: immortal growth",
        {**_IMMORTAL, "r": 1.8},
        "Local growth lags behind the well-mixed curves.",
        speed=3,
    ),
    Preset(
        "Fig. 3: the map overshoots",
        {**_IMMORTAL, "r": 3.2},
        "The textbook map swings about 1. Immortal cells cannot.",
        speed=3,
    ),
    Preset(
        "Figs. 4, 5: scattered start",
        {**_IMMORTAL, "r": 1.8, "radius": 2},
        "Compare the time to fill the grid with the clustered start.",
        speed=3,
    ),
    Preset(
        "Figs. 4, 5: clustered start",
        {**_IMMORTAL, "r": 1.8, "radius": 2, "start": "clustered"},
        "Only the rim can grow, and every theory here assumes a scattered start.",
        speed=5,
    ),
    Preset("Fig. 6: a lower equilibrium", _PAPER, "Widen the radius and the density rises."),
    Preset(
        "Fig. 7: a larger grid",
        {**_PAPER, "size": 200},
        "The mean is close to that of figure 6, with a quarter of the noise.",
    ),
    Preset("Fig. 8: r = 2.2", {**_PAPER, "r": 2.2}, "Faster growth narrows the gap to theory."),
    Preset(
        "Fig. 9: a global cycle",
        {**_PAPER, "r": 3.0, "radius": "global"},
        "The automaton swings wider than the textbook map.",
        speed=6,
    ),
    Preset(
        "Fig. 10: oscillation from r = 2.7",
        {**_PAPER, "r": 2.7, "radius": "global"},
        "The textbook map is still steady here.",
        speed=10,
    ),
    Preset(
        "Fig. 11: patches out of phase",
        {**_PAPER, "r": 3.0, "radius": 3, "initial_density": 0.3, "size": 100},
        "Patches boom and bust out of step, so the total hardly moves.",
        view="change",
        speed=2,
    ),
    Preset(
        "Fig. 12: chaos",
        {**_PAPER, "r": 3.8, "radius": "global"},
        "The run follows the mean field for a few steps, then parts from it.",
        speed=6,
    ),
    Preset(
        "Fig. 13: bursts of oscillation",
        {**_PAPER, "r": 5.0, "radius": 2},
        "The whole grid falls into step, and out again.",
    ),
)
