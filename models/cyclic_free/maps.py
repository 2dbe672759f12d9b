"""The chance that the discs lose a species.

The paper's world is 100 wide and runs for 10,000 generations. These are 40 wide, and run for
0.16 of that, the ratio of the areas.
"""

from dataclasses import replace

from quadrat.models.cyclic_free.world import SCENARIOS
from quadrat.models.phase_maps.judges import judge_loss
from quadrat.models.phase_maps.plan import PhaseMap

CURVE = PhaseMap(
    "Loss against mobility",
    {"mobility": [0.0, 0.002, 0.004, 0.006, 0.008, 0.012, 0.016, 0.024]},
    {"size": 40},
    until=1600,
    every=20,
    replicates=16,
    judge=judge_loss,
    level="Chance of losing a species",
    beside="cyclic-lattice",
)
BY_SCENARIO = replace(
    CURVE,
    title="Loss by scenario",
    axes={"scenario": SCENARIOS},
    given={"size": 40, "movement": "continuous", "mobility": 1.5e-3},
    beside="",
)
MAPS = (CURVE, BY_SCENARIO)
