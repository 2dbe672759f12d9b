"""One sentence on the present regime: what the best theory predicts, and what the run shows."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Observable, species_columns
from quadrat.models.numerics.dynamics.bifurcation import Bifurcation, Branch

_MOST_ATTRACTORS = 3  # that a sentence lists
_FEWEST_TO_AVERAGE = 8  # observations
# A series alternates if its autocorrelation at lag 1 is below this.
_ALTERNATING_CORRELATION = -0.75
# A branch that grows out of extinction starts just past its threshold, so its ends are stretched
# by this share of the parameter's value.
_BRANCH_END_SLACK = 2e-5


class _StableState(NamedTuple):
    """A stable equilibrium, or one phase or extreme of a stable cycle."""

    period: int | None  # 1 for an equilibrium; None for an ODE's limit cycle
    values: dict[str, float]  # by observable


def describe_prediction(model: Model, diagram: Bifurcation, at: float, focus: Observable) -> str:
    """Say what is stable in the best theory's diagram, where its parameter has the value `at`.

    A cycle is described by the range of the observable `focus`.
    """
    attractors = _describe_attractors(model, _find_stable_states(diagram, at), focus)
    theory = model.theories[0].label
    if not attractors:
        return f"{theory} finds no stable state or short cycle here"
    if len(attractors) == 1:
        return f"{theory} predicts {attractors[0]}"
    alternatives = " or ".join(attractors[:_MOST_ATTRACTORS])
    return f"{theory} predicts {alternatives}, depending on the start"


def _find_stable_states(diagram: Bifurcation, at: float) -> list[_StableState]:
    states = []
    for branch in diagram["branches"]:
        values = _interpolate_branch(branch, at) if branch["stable"] else None
        if values:
            states.append(_StableState(branch["period"], values))
    return states


def _interpolate_branch(branch: Branch, at: float) -> dict[str, float] | None:
    """Return the branch's observables at a value of the parameter, or None if it is not there."""
    parameter_values = np.array(branch["at"])
    slack = _BRANCH_END_SLACK * abs(at)
    if not parameter_values.min() - slack <= at <= parameter_values.max() + slack:
        return None
    rising = parameter_values.argsort()
    return {
        name: float(np.interp(at, parameter_values[rising], np.array(values)[rising]))
        for name, values in branch["values"].items()
    }


def _describe_attractors(model: Model, states: list[_StableState], focus: Observable) -> list[str]:
    """Return a phrase for each distinct attractor.

    Consecutive states of one period, other than equilibria, count as the parts of one cycle.
    """
    phrases = []
    for period, group in groupby(states, key=lambda state: state.period):
        if period == 1:
            phrases += [_describe_equilibrium(model, state.values) for state in group]
        else:
            visited = [state.values[focus.name] for state in group]
            cycle = f"a cycle of period {period}" if period else "a limit cycle"
            phrases.append(f"{cycle} {_describe_range(min(visited), max(visited))}")
    return list(dict.fromkeys(phrases))


def _describe_equilibrium(model: Model, values: dict[str, float]) -> str:
    all_species = [
        observable
        for observable in model.observables
        if observable.species and observable.name in values
    ]
    present = [species for species in all_species if values[species.name] > 0]
    if not present:
        return "extinction"
    if len(all_species) == 1:
        (only,) = all_species
        return f"a steady {only.quantity.lower()} of {_format_number(values[only.name])}"
    amounts = [f"{species.label} ({_format_number(values[species.name])})" for species in present]
    if len(amounts) == 1:
        return f"only {amounts[0]}"
    return f"a steady mix of {', '.join(amounts[:-1])} and {amounts[-1]}"


def describe_run(model: Model, recent: Array, peaks: Array, focus: Observable) -> str:
    """Say which species the run lacks or, if it has them all, what `focus` is doing.

    `recent` holds the observations since the last change, of shape (times, observables).
    `peaks` holds each observable's greatest value in the whole run.
    """
    columns = species_columns(model.observables)
    absent = [model.observables[column].label for column in columns if recent[-1, column] == 0]
    if len(absent) == len(columns):
        return "the run has died out"
    if absent:
        all_were_present = all(peaks[column] > 0 for column in columns)
        if all_were_present:
            return f"the run has lost {' and '.join(absent)}"
        return f"the run has no {' or '.join(absent)}"
    subject = "the run" if len(columns) == 1 else f"in the run, {focus.label}"
    second_half = recent[len(recent) // 2 :, model.observables.index(focus)]
    return f"{subject} {_describe_series(second_half)}"


def _describe_series(series: Array) -> str:
    """Return what a series does, as a phrase that starts with a verb."""
    if len(series) < _FEWEST_TO_AVERAGE or series.min() == series.max():
        return f"is at {_format_number(series[-1])}"
    span = _describe_range(series.min(), series.max())
    deviations = series - series.mean()
    lagged_product = deviations[1:] @ deviations[:-1]
    if lagged_product < _ALTERNATING_CORRELATION * (deviations @ deviations):
        return f"alternates {span}"
    return f"averages {_format_number(series.mean())}, {span}"


def _describe_range(low: float, high: float) -> str:
    return f"between {_format_number(low)} and {_format_number(high)}"


def _format_number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3f}"
