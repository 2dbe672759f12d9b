"""The automaton's phase maps: its long-run behaviour, by growth rate and one other parameter."""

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
_EXTINCT, _STEADY, _OSCILLATING, _CHAOTIC = range(len(_KEY))

# Standard deviations, which the criterion's description explains.
_STEADY_BELOW = 0.02
_PERIODIC_BELOW = 0.06


def _classify_run(outcome: Outcome) -> int:
    """Return the run's phase, as an index into the key."""
    if outcome.extinct:
        return _EXTINCT
    density = outcome.tail[:, 0]
    if density.std() < _STEADY_BELOW:
        return _STEADY
    # A cycle of period 2 or 4 comes back to the same density after four steps.
    four_step_changes = density[4:] - density[:-4]
    return _OSCILLATING if four_step_changes.std() < _PERIODIC_BELOW else _CHAOTIC


def _judge(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    phases = [_classify_run(outcome) for outcome in outcomes]
    return majority_verdict(observables, _KEY, phases, outcomes)


_CRITERION = Criterion(
    f"Steady if the density's standard deviation over the second half is under {_STEADY_BELOW}. "
    f"Otherwise oscillating if that of its change over four steps is under {_PERIODIC_BELOW}, "
    "and chaotic if not.",
    _judge,
)


def _growth_rate_map(name: str, axis: Sequence[float | str]) -> PhaseMap:
    """Declare the map of r against the parameter `name`, which takes the values in `axis`."""
    return PhaseMap(
        title=f"r × {name}",
        axes={"r": rounded_range(1, 10, count=31, log=True), name: axis},
        given={},
        until=1000,
        every=1,
        replicates=4,
        criterion=_CRITERION,
        key=_KEY,
        scans=("r",),
    )


MAPS = (
    _growth_rate_map("radius", [*range(1, 11), "global"]),
    _growth_rate_map("death", rounded_range(0, 1, count=11)),
)
