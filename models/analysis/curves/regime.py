"""One sentence on the present regime: what the best theory predicts, and what the run shows."""

from itertools import groupby

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.core.model import Model
from quadrat.models.core.observables import Observable
from quadrat.models.numerics.dynamics.bifurcation import Bifurcation, Branch


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3f}"


def _values_at(branch: Branch, at: float) -> dict[str, float] | None:
    places = np.array(branch["at"])
    # A branch that grows out of extinction starts a hair's breadth past its threshold.
    slack = 2e-5 * abs(at)
    if not places.min() - slack <= at <= places.max() + slack:
        return None
    order = places.argsort()
    return {
        name: float(np.interp(at, places[order], np.array(values)[order]))
        for name, values in branch["values"].items()
    }


def _describe_state(model: Model, values: dict[str, float]) -> str:
    species = [each for each in model.observables if each.species and each.name in values]
    present = [each for each in species if values[each.name] > 0]
    if not present:
        return "extinction"
    if len(species) == 1:
        return f"a steady {species[0].quantity.lower()} of {_figure(values[species[0].name])}"
    *first, last = (f"{each.label} ({_figure(values[each.name])})" for each in present)
    return f"a steady mix of {', '.join(first)} and {last}" if first else f"only {last}"


def describe_prediction(model: Model, diagram: Bifurcation, at: float, focus: Observable) -> str:
    stable = [
        (branch["period"], values)
        for branch in diagram["branches"]
        if branch["stable"] and (values := _values_at(branch, at))
    ]
    outcomes = []
    for period, group in groupby(stable, key=lambda each: each[0]):
        states = [values for _, values in group]
        if period == 1:
            outcomes += [_describe_state(model, values) for values in states]
        else:
            levels = [values[focus.name] for values in states]
            kind = f"a cycle of period {period}" if period else "a limit cycle"
            outcomes.append(f"{kind} between {_figure(min(levels))} and {_figure(max(levels))}")
    outcomes = list(dict.fromkeys(outcomes))
    label = model.theories[0].label
    if not outcomes:
        return f"{label} finds no stable state or short cycle here"
    if len(outcomes) == 1:
        return f"{label} predicts {outcomes[0]}"
    return f"{label} predicts {' or '.join(outcomes[:3])}, depending on the start"


def describe_run(model: Model, recent: Array, peaks: Array, focus: Observable) -> str:
    """`recent` holds the observations since the last change, in rows.

    `peaks` holds each observable's greatest value in the whole run.
    """
    species = [(index, each) for index, each in enumerate(model.observables) if each.species]
    lost = [each.label for index, each in species if recent[-1, index] == 0]
    if len(lost) == len(species):
        return "the run has died out"
    if lost:
        once = all(peaks[index] > 0 for index, _ in species)
        return (
            f"the run has lost {' and '.join(lost)}"
            if once
            else f"the run has no {' or '.join(lost)}"
        )
    series = recent[len(recent) // 2 :, model.observables.index(focus)]
    subject = "the run" if len(species) == 1 else f"in the run, {focus.label}"
    if len(series) < 8 or series.min() == series.max():
        return f"{subject} is at {_figure(series[-1])}"
    swings = series - series.mean()
    span = f"{_figure(series.min())} and {_figure(series.max())}"
    if swings[1:] @ swings[:-1] < -0.75 * (swings @ swings):
        return f"{subject} alternates between {span}"
    return f"{subject} averages {_figure(series.mean())}, between {span}"
