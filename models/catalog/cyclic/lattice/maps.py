"""Maps of the chance that the cyclic lattice loses a species.

Theory always predicts a loss, so it draws no line on them.
"""

from quadrat.models.core.criteria import LOSS_KEY, SPECIES_LOSS
from quadrat.models.core.phase_map import PhaseMap, rounded_range

# The paper's experiment: ε from 0 to 80 in steps of 10, with three more where the curve rises.
_MIGRATIONS = (0, 2.5, 5, 7.5, 10, 20, 30, 40, 50, 60, 70, 80)
_MOBILITIES = [migration / 5000 for migration in _MIGRATIONS]  # M = 2·ε / size², at size 100

CURVE = PhaseMap(
    title="Loss against mobility",
    axes={"mobility": _MOBILITIES},
    given={},
    until=10_000,
    every=500,
    replicates=50,
    criterion=SPECIES_LOSS,
    y_label="Chance of losing a species",
)
MAPS = (
    PhaseMap(
        title="Mobility × size",
        axes={
            "mobility": rounded_range(1e-4, 2e-2, 12, log=True),
            "size": [25, 32, 40, 50, 64, 80, 100, 128],
        },
        given={},
        until=10_000,
        every=500,
        replicates=10,
        criterion=SPECIES_LOSS,
        key=LOSS_KEY,
    ),
    CURVE,
)
