"""Maps of the four phases of competition, with a local and with a global neighbourhood."""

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
_EITHER_WINS, _FIRST_WINS, _SECOND_WINS, _BOTH_LAST = range(len(_KEY))


def _classify_run(outcome: Outcome) -> int:
    """Return the run's phase. One that loses both species counts toward "Either wins"."""
    first_present, second_present = outcome.tail[-1] > 0
    if first_present and second_present:
        return _BOTH_LAST
    if first_present:
        return _FIRST_WINS
    if second_present:
        return _SECOND_WINS
    return _EITHER_WINS


def _judge(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    phases = [_classify_run(outcome) for outcome in outcomes]
    if _FIRST_WINS in phases and _SECOND_WINS in phases:
        share = describe_share(phases.count(_FIRST_WINS), len(phases))
        means = describe_means(observables, outcomes)
        return Verdict(_EITHER_WINS, f"Either wins: species 1 in {share}. {means}.")
    return majority_verdict(observables, _KEY, phases, outcomes)


_CRITERION = Criterion(
    "Runs start with each species in turn ten times the commoner. Either wins if each is left "
    "alone at the end of some run; otherwise the phase is what most runs end with.",
    _judge,
)


def _alpha_map(title: str, radius: int | str) -> PhaseMap:
    """Declare the map of the two competition coefficients, at one radius."""
    alphas = rounded_range(0.05, 1.95, count=20)
    return PhaseMap(
        title=title,
        axes={"alpha12": alphas, "alpha21": alphas},
        given={"radius": radius},
        until=1500,
        every=50,
        replicates=6,
        criterion=_CRITERION,
        key=_KEY,
        starts=[
            {"initial_density1": 0.5, "initial_density2": 0.05},
            {"initial_density1": 0.05, "initial_density2": 0.5},
        ],
        scans=("alpha12", "alpha21"),
    )


MAPS = (
    _alpha_map("α × α, local", radius=1),
    _alpha_map("α × α, global", radius="global"),
)
