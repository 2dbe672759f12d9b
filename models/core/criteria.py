"""Criteria that several models' maps share."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.statistics import describe_mean, describe_share, wilson_interval
from quadrat.models.core.observables import Observable, Outcome, species_columns
from quadrat.models.core.phase_map import Criterion, Key, Verdict

LOSS_KEY: Key = tuple(
    zip(
        ("A species lost in under 10% of runs", "10–37%", "37–63%", "63–90%", "Over 90%"),
        palette.ramp(("#7fd3b9", "#d9d27a", "#59616d"), 5),
        strict=True,
    )
)
SURVIVAL_KEY: Key = (
    ("Extinct", "#59616d"),
    ("Some survive", "#f0cf85"),
    ("All survive", "#7fd3b9"),
)


def describe_means(observables: Sequence[Observable], outcomes: Sequence[Outcome]) -> str:
    means = np.array([outcome.means for outcome in outcomes])
    return ", ".join(
        f"{observables[index].label} {describe_mean(means[:, index])}"
        for index in species_columns(observables)
    )


def majority_verdict(
    observables: Sequence[Observable], key: Key, phases: list[int], outcomes: Sequence[Outcome]
) -> Verdict:
    ((phase, count),) = Counter(phases).most_common(1)
    share = describe_share(count, len(phases))
    return Verdict(phase, f"{key[phase][0]} in {share}. {describe_means(observables, outcomes)}.")


def judge_survival(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    present = [outcome.tail[-1, species_columns(observables)] > 0 for outcome in outcomes]
    return majority_verdict(
        observables, SURVIVAL_KEY, [int(each.any()) + int(each.all()) for each in present], outcomes
    )


SURVIVAL = Criterion(
    "Whether none, some or all of the species are present at the end of most runs.",
    judge_survival,
)


def judge_loss(
    observables: Sequence[Observable], values: Values, outcomes: Sequence[Outcome]
) -> Verdict:
    lost, species = sum(outcome.extinct for outcome in outcomes), species_columns(observables)
    share, low, high = wilson_interval(lost, len(outcomes))
    alone = Counter(
        int(last.argmax())
        for each in outcomes
        if np.count_nonzero(last := each.tail[-1, species]) == 1
    )
    winners = ", ".join(f"{observables[species[i]].name} {alone[i]}" for i in range(len(species)))
    note = f"A species was lost in {describe_share(lost, len(outcomes))}. Left alone: {winners}."
    return Verdict(int(np.searchsorted([0.1, 0.37, 0.63, 0.9], share)), note, share, low, high)


SPECIES_LOSS = Criterion(
    "The share of runs that end with a species lost.",
    judge_loss,
)
