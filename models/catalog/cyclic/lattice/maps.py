"""The chance that the cyclic lattice loses a species. Theory, which always does, draws no line."""

from quadrat.models.core.criteria import LOSS_KEY, SPECIES_LOSS
from quadrat.models.core.phase_map import PhaseMap, rounded_range

# The paper's experiment: ε from 0 to 80 in steps of 10, with three more where the curve rises.
MOBILITIES = [each / 5000 for each in (0, 2.5, 5, 7.5, 10, 20, 30, 40, 50, 60, 70, 80)]

CURVE = PhaseMap(
    "Loss against mobility",
    {"mobility": MOBILITIES},
    {},
    until=10_000,
    every=500,
    replicates=50,
    criterion=SPECIES_LOSS,
    level="Chance of losing a species",
)
MAPS = (
    PhaseMap(
        "Mobility × size",
        {
            "mobility": rounded_range(1e-4, 2e-2, 12, log=True),
            "size": [25, 32, 40, 50, 64, 80, 100, 128],
        },
        {},
        until=10_000,
        every=500,
        replicates=10,
        criterion=SPECIES_LOSS,
        key=LOSS_KEY,
    ),
    CURVE,
)
