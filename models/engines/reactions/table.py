"""Reactions as one table of rates, and that table in the form that the kernels read."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import kernel

STATE_BITS = 3
MOST_STATES = 1 << STATE_BITS
BIN_BITS = 10
BINS = 1 << BIN_BITS
UNDECIDED = 128  # in `Table.outcomes`, where it cannot be mistaken for a pair of states

Reaction = tuple[tuple[int, ...], tuple[int, ...], float]  # states before, states after, rate


def rate_table(states: int, reactions: Iterable[Reaction]) -> Array:
    """Return the rates of `reactions` as an array of shape (states, states, states, states).

    A site in state a meets random neighbours. If one is in state b, then at rates[a, b, c, d] the
    site becomes c and that neighbour d. A one-site reaction is a meeting that leaves the neighbour
    as it was, whatever its state.
    """
    rates = np.zeros((states,) * 4)
    any_state = np.arange(states)
    for before, after, rate in reactions:
        if before == after:
            continue
        if len(before) == 1:
            rates[before[0], any_state, after[0], any_state] += rate
        else:
            rates[before + after] += rate
    return rates


class Table(NamedTuple):
    """A table of rates in which the outcome of a meeting can be looked up.

    A pair of states (a, b) is coded as the number MOST_STATES·a + b, and an *outcome* is the pair
    after a meeting. Every site attempts meetings at the rate `ceiling`. Each attempt makes a uniform
    *draw* between 0 and `ceiling`, and has the first outcome whose threshold exceeds that draw.
    If none does, nothing happens.

    The range of draws is cut into BINS equal bins. The bin alone nearly always decides the outcome,
    so an attempt seldom needs more than BIN_BITS random bits for it.

    Attributes:
        ceiling: At least the total rate of any pair.
        thresholds: For each pair, the running total of its rates over the outcomes.
        outcomes: At index BINS·pair + bin, the outcome, or UNDECIDED if a threshold cuts that bin.
    """

    ceiling: float
    thresholds: Array
    outcomes: NDArray[np.uint8]


def compile_table(rates: Array, ceiling: float | None = None) -> Table:
    """Return the result of `rate_table` as a Table. By default its ceiling is as low as it can be."""
    padded = np.pad(rates, (0, MOST_STATES - len(rates)))
    thresholds = padded.reshape(MOST_STATES**2, -1).cumsum(axis=1)
    if ceiling is None:
        ceiling = float(thresholds.max())
    return Table(ceiling, thresholds, _tabulate_outcomes(thresholds, ceiling))


@kernel
def find_outcome(thresholds: Array, pair: int, draw: float) -> int:
    """Return the first outcome whose threshold exceeds `draw`, or `pair` itself if none does."""
    for outcome in range(thresholds.shape[1]):
        if draw < thresholds[pair, outcome]:
            return outcome
    return pair


@kernel
def _tabulate_outcomes(thresholds: Array, ceiling: float) -> NDArray[np.uint8]:
    """Return `Table.outcomes`."""
    pair_count = len(thresholds)
    outcomes = np.empty(pair_count * BINS, dtype=np.uint8)
    for pair in range(pair_count):
        outcome = 0
        for bin_index in range(BINS):
            bin_start = ceiling * bin_index / BINS
            bin_end = ceiling * (bin_index + 1) / BINS
            while outcome < pair_count and thresholds[pair, outcome] <= bin_start:
                outcome += 1
            entry = pair * BINS + bin_index
            if outcome == pair_count:
                outcomes[entry] = pair  # past every threshold, nothing happens
            elif bin_end <= thresholds[pair, outcome]:
                outcomes[entry] = outcome
            else:
                outcomes[entry] = UNDECIDED
    return outcomes
