"""Maps of the chance that the discs lose a species.

The paper's world is 100 wide and runs for 10,000 generations. These are smaller and shorter,
at equal mobility. `quadrat reproduce --full` runs them at the paper's size.
"""

from collections.abc import Sequence
from dataclasses import replace

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.statistics import describe_mean
from quadrat.models.catalog.cyclic.discs.parameters import SCENARIOS
from quadrat.models.core.criteria import SPECIES_LOSS, judge_loss
from quadrat.models.core.observables import Observable, Outcome
from quadrat.models.core.phase_map import Criterion, PhaseMap, Verdict


def _judge_scenario(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    """Return the usual verdict on species loss, with the mean time of the first loss in its note."""
    verdict = judge_loss(observables, values, outcomes)
    loss_times = [outcome.extinction_time for outcome in outcomes if outcome.extinct]
    if not loss_times:
        return verdict
    return replace(verdict, note=f"{verdict.note} First loss at {describe_mean(loss_times)}.")


_LOSS_AND_ITS_TIME = Criterion(
    "The share of runs that end with a species lost, and how soon they lose it.",
    _judge_scenario,
)


CURVE = PhaseMap(
    title="Loss against mobility",
    axes={"mobility": [0.0002, 0.001, 0.002, 0.003, 0.005, 0.008, 0.012, 0.016]},
    given={"size": 40},
    until=1600,
    every=20,
    replicates=16,
    criterion=SPECIES_LOSS,
    y_label="Chance of losing a species",
    until_alone=True,
    compared_model="cyclic-lattice",
)
BY_SCENARIO = replace(
    CURVE,
    title="Loss by scenario",
    axes={"scenario": SCENARIOS},
    replicates=10,
    criterion=_LOSS_AND_ITS_TIME,
    given={"size": 40, "movement": "continuous", "mobility": 1.5e-3},
    compared_model="",
)
MAPS = (CURVE, BY_SCENARIO)
