"""The automaton's phase maps."""

from collections.abc import Sequence

from quadrat.models.base.parameter_types import Values
from quadrat.models.core.criteria import majority_verdict
from quadrat.models.core.observables import Observable, Outcome
from quadrat.models.core.phase_map import Criterion, PhaseMap, Verdict, rounded_range

_KEY = (
    ("Extinct", "#59616d"),
    ("Steady", "#7fd3b9"),
    ("Oscillating", "#9cc7f0"),
    ("Chaotic", "#f0cf85"),
)


def _phase(outcome: Outcome) -> int:
    density = outcome.tail[:, 0]
    if outcome.extinct or density.std() < 0.02:
        return int(not outcome.extinct)
    return 2 if (density[4:] - density[:-4]).std() < 0.06 else 3


def _judge(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    return majority_verdict(observables, _KEY, [_phase(outcome) for outcome in outcomes], outcomes)


_CRITERION = Criterion(
    "Steady if the density's standard deviation over the second half is under 0.02. Otherwise "
    "oscillating if that of its change over four steps is under 0.06, and chaotic if not.",
    _judge,
)


MAPS = tuple(
    PhaseMap(
        f"r × {name}",
        {"r": rounded_range(1, 10, 31, log=True), name: axis},
        {},
        until=1000,
        every=1,
        replicates=4,
        criterion=_CRITERION,
        key=_KEY,
        scans=("r",),
    )
    for name, axis in (("radius", [*range(1, 11), "global"]), ("death", rounded_range(0, 1, 11)))
)
