"""The four phases of competition, local and global."""

from collections.abc import Sequence

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.statistics import describe_share
from quadrat.models.core.criteria import describe_means, majority_verdict
from quadrat.models.core.observables import Observable, Outcome
from quadrat.models.core.phase_map import Criterion, PhaseMap, Verdict, rounded_range

_KEY = (
    ("Either wins", "#59616d"),
    ("1 wins", "#9cc7f0"),
    ("2 wins", "#f0cf85"),
    ("Both last", "#7fd3b9"),
)


def _judge(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    phases = [int((outcome.tail[-1] > 0) @ [1, 2]) for outcome in outcomes]
    if 1 in phases and 2 in phases:
        share = describe_share(phases.count(1), len(phases))
        return Verdict(
            0, f"Either wins: species 1 in {share}. {describe_means(observables, outcomes)}."
        )
    return majority_verdict(observables, _KEY, phases, outcomes)


_CRITERION = Criterion(
    "Runs start with each species in turn ten times the commoner. Either wins if each is left "
    "alone at the end of some run; otherwise the phase is what most runs end with.",
    _judge,
)


MAPS = tuple(
    PhaseMap(
        title,
        dict.fromkeys(("alpha12", "alpha21"), rounded_range(0.05, 1.95, 20)),
        {"radius": radius},
        until=1500,
        every=50,
        replicates=6,
        criterion=_CRITERION,
        key=_KEY,
        starts=[
            {"initial_density1": one, "initial_density2": two}
            for one, two in [(0.5, 0.05), (0.05, 0.5)]
        ],
        scans=("alpha12", "alpha21"),
    )
    for title, radius in (("α × α, local", 1), ("α × α, global", "global"))
)
