"""Reactions as one table of rates, and that table in the form that the kernels read."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import kernel

MOST_STATES = 8
LEVEL_BITS = 10
LEVELS = 1 << LEVEL_BITS
UNDECIDED = 128

Reaction = tuple[tuple[int, ...], tuple[int, ...], float]  # states before, states after, rate


def rate_table(states: int, reactions: Iterable[Reaction]) -> Array:
    """rates[a, b, c, d]: a site in state a meets a random neighbour; if that is b, they turn c, d.

    A one-site reaction is a meeting that leaves the neighbour as it was, whatever it is.
    """
    rates = np.zeros((states,) * 4)
    every = np.arange(states)
    for before, after, rate in reactions:
        if before == after:
            continue
        if len(before) == 1:
            rates[before[0], every, after[0], every] += rate
        else:
            rates[before + after] += rate
    return rates


class Table(NamedTuple):
    """A pair of states (a, b) is the number 8·a + b.

    Every site tries a meeting at the rate `ceiling`. A level drawn below that decides what comes
    of it, and the level's first ten bits nearly always suffice.
    """

    ceiling: float
    thresholds: Array  # (pairs, pairs): the running total of the rates to each outcome
    outcomes: NDArray[np.uint8]  # (pairs · LEVELS,), or UNDECIDED where a threshold cuts a level


def compile_table(rates: Array, ceiling: float | None = None) -> Table:
    padded = np.pad(rates, (0, MOST_STATES - len(rates))).reshape(MOST_STATES**2, -1)
    thresholds = padded.cumsum(axis=1)
    ceiling = float(thresholds.max()) if ceiling is None else ceiling
    return Table(ceiling, thresholds, _tabulate(thresholds, ceiling))


@kernel
def outcome_at(thresholds: Array, pair: int, level: float) -> int:
    for outcome in range(thresholds.shape[1]):
        if level < thresholds[pair, outcome]:
            return outcome
    return pair


@kernel
def _tabulate(thresholds: Array, ceiling: float) -> NDArray[np.uint8]:
    pairs = len(thresholds)
    outcomes = np.empty(pairs * LEVELS, dtype=np.uint8)
    for pair in range(pairs):
        outcome = 0
        for level in range(LEVELS):
            while outcome < pairs and thresholds[pair, outcome] <= ceiling * level / LEVELS:
                outcome += 1
            if outcome == pairs:
                outcomes[pair * LEVELS + level] = pair
            else:
                whole = ceiling * (level + 1) / LEVELS <= thresholds[pair, outcome]
                outcomes[pair * LEVELS + level] = outcome if whole else UNDECIDED
    return outcomes
