"""Criteria that the phase maps of several models share, and helpers for writing others."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.statistics import describe_mean, describe_share, wilson_interval
from quadrat.models.core.observables import Observable, Outcome, species_columns
from quadrat.models.core.phase_map import Criterion, Key, Verdict

SURVIVAL_KEY: Key = (
    ("Extinct", "#59616d"),
    ("Some survive", "#f0cf85"),
    ("All survive", "#7fd3b9"),
)
_EXTINCT, _SOME_SURVIVE, _ALL_SURVIVE = range(len(SURVIVAL_KEY))

_LOSS_BORDERS = (
    0.1,
    0.37,
    0.63,
    0.9,
)  # the shares of runs at which one phase gives way to the next
_LOSS_LABELS = ("A species lost in under 10% of runs", "10–37%", "37–63%", "63–90%", "Over 90%")
_LOSS_COLOURS = palette.ramp(("#7fd3b9", "#d9d27a", "#59616d"), len(_LOSS_LABELS))
LOSS_KEY: Key = tuple(zip(_LOSS_LABELS, _LOSS_COLOURS, strict=True))


def describe_means(observables: Sequence[Observable], outcomes: Sequence[Outcome]) -> str:
    """Return each species' mean over the runs, with its error, as text."""
    means = np.array([outcome.means for outcome in outcomes])
    return ", ".join(
        f"{observables[column].label} {describe_mean(means[:, column])}"
        for column in species_columns(observables)
    )


def majority_verdict(
    observables: Sequence[Observable],
    key: Key,
    phases: Sequence[int],
    outcomes: Sequence[Outcome],
) -> Verdict:
    """Return the verdict for the commonest of `phases`, which holds each run's index in `key`."""
    phase, count = Counter(phases).most_common(1)[0]
    label, _ = key[phase]
    share = describe_share(count, len(phases))
    return Verdict(phase, f"{label} in {share}. {describe_means(observables, outcomes)}.")


def _classify_survival(observables: Sequence[Observable], outcome: Outcome) -> int:
    present = outcome.tail[-1, species_columns(observables)] > 0
    if not present.any():
        return _EXTINCT
    return _ALL_SURVIVE if present.all() else _SOME_SURVIVE


def judge_survival(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    """Return the phase in SURVIVAL_KEY that most runs end in."""
    phases = [_classify_survival(observables, outcome) for outcome in outcomes]
    return majority_verdict(observables, SURVIVAL_KEY, phases, outcomes)


SURVIVAL = Criterion(
    "Whether none, some or all of the species are present at the end of most runs.",
    judge_survival,
)


def _describe_sole_survivors(observables: Sequence[Observable], outcomes: Sequence[Outcome]) -> str:
    """Return how many runs each species ends alone in, as text such as "A 3, B 0, C 1"."""
    species = species_columns(observables)
    wins: Counter[int] = Counter()
    for outcome in outcomes:
        survivors = [column for column in species if outcome.tail[-1, column] != 0]
        if len(survivors) == 1:
            wins[survivors[0]] += 1
    return ", ".join(f"{observables[column].name} {wins[column]}" for column in species)


def judge_loss(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    """Return the share of runs that lost a species, both as a number and as a phase in LOSS_KEY."""
    losses = sum(outcome.extinct for outcome in outcomes)
    share = wilson_interval(losses, len(outcomes))
    phase = int(np.searchsorted(_LOSS_BORDERS, share.estimate))
    note = (
        f"A species was lost in {describe_share(losses, len(outcomes))}. "
        f"Left alone: {_describe_sole_survivors(observables, outcomes)}."
    )
    return Verdict(phase, note, level=share.estimate, low=share.low, high=share.high)


SPECIES_LOSS = Criterion(
    "The share of runs that end with a species lost.",
    judge_loss,
)
