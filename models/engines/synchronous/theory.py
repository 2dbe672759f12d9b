"""The mean field and the pair approximation of any automaton given as a `CellRule`, as maps.

Throughout, a, b, c and d are states: a cell in state a and its neighbour in state b become c and d.
The two species are numbered 0 and 1.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.dynamics.pairs import (
    fold_pairs,
    independent_pairs,
    pair_shares,
    unfold_pairs,
)
from quadrat.models.numerics.dynamics.system import System

Holds = NDArray[np.int64]  # see `CellRule`

_RESULTS = 4  # of a cell's two trials, numbered 2·s₀ + s₁
_NEGLIGIBLE = 1e-17  # a term of a binomial distribution, relative to its largest


class CellRule(NamedTuple):
    """How a cell changes, given the fractions x = (x₀, x₁) of its block that hold each species.

    A cell in state a makes two independent trials. Trial t succeeds with probability
    min(1, slopes[a, t] · x). The cell then goes to state c with probability outcomes[a, s₀, s₁, c],
    where sₜ is 1 if trial t succeeded and 0 if not.

    Attributes:
        holds: 1 where a state holds a species and 0 where not, of shape (states, 2).
        slopes: Of shape (states, 2, 2), by state, trial and species.
        outcomes: Of shape (states, 2, 2, states).
    """

    holds: Holds
    slopes: Array
    outcomes: Array


def _readout(rule: CellRule, names: tuple[str, ...]) -> Mapping[str, Array]:
    """Return the weights that turn the densities of states into that of each named species."""
    return {name: rule.holds[:, species].astype(float) for species, name in enumerate(names)}


def mean_field(rule: CellRule, names: tuple[str, ...]) -> System:
    """Return the map in which every cell sees the whole grid. `names` has one for each species."""
    holds, slopes, outcomes = rule

    def excess_over_one(densities: Array) -> Array:
        # The map has a kink wherever a trial's probability reaches 1 and is clipped.
        return np.asarray((slopes @ (densities @ holds)).ravel() - 1)

    return System(
        lambda densities: _mean_field_step(densities, holds, slopes, outcomes),
        discrete=True,
        shares=np.eye(len(holds)),
        readout=_readout(rule, names),
        normalised=True,
        borders=excess_over_one,
    )


def pair_approximation(rule: CellRule, names: tuple[str, ...], radius: int | str) -> System:
    """Return the map P′(c, d) = Σ P(a, b) · T(a, b → c) · T(b, a → d) for neighbouring pairs.

    T is the chance that a cell in state a, next to one in state b, goes to state c, when the
    other cells of its block are independently in state e with probability P(a, e) / P(a).
    """
    if radius == "global":
        return mean_field(rule, names)  # no two cells are closer than any others
    holds, slopes, outcomes = rule
    block_size = (2 * int(radius) + 1) ** 2
    return System(
        lambda variables: _pair_step(variables, block_size, holds, slopes, outcomes),
        discrete=True,
        shares=pair_shares(len(holds)),
        readout=_readout(rule, names),
        mixed=independent_pairs,
        normalised=True,
    )


@kernel
def _result_chances(
    slopes: Array, state: int, x0: float, x1: float
) -> tuple[float, float, float, float]:
    """Return the chances that neither trial succeeds, only the second, only the first, and both."""
    first = min(1.0, slopes[state, 0, 0] * x0 + slopes[state, 0, 1] * x1)
    second = min(1.0, slopes[state, 1, 0] * x0 + slopes[state, 1, 1] * x1)
    return (1 - first) * (1 - second), (1 - first) * second, first * (1 - second), first * second


@kernel
def _mean_field_step(densities: Array, holds: Holds, slopes: Array, outcomes: Array) -> Array:
    """Return each row of densities a step later. A row is first scaled to add up to 1."""
    following = np.zeros(densities.shape)
    state_count = len(holds)
    for row in range(len(densities)):
        x0 = 0.0
        x1 = 0.0
        total = 0.0
        for a in range(state_count):
            x0 += densities[row, a] * holds[a, 0]
            x1 += densities[row, a] * holds[a, 1]
            total += densities[row, a]
        for a in range(state_count):
            chances = _result_chances(slopes, a, x0 / total, x1 / total)
            for result in range(_RESULTS):
                for c in range(state_count):
                    chance = chances[result] * outcomes[a, result // 2, result % 2, c]
                    following[row, c] += densities[row, a] / total * chance
    return following


@kernel
def _fill_binomial(trials: int, hit: float, miss: float, chances: Array) -> tuple[int, int]:
    """Write the binomial distribution with odds hit : miss into `chances`, by number of hits.

    Returns:
        The start and the stop of the slice that was written. Terms outside it are negligible.
    """
    if hit <= 0 or miss <= 0:
        certain = 0 if hit <= 0 else trials
        chances[certain] = 1.0
        return certain, certain + 1
    # Work outward from the mode by the ratio of successive terms, and normalise at the end.
    # Terms next to the mode are kept however small, because a rare invader's growth lies in them.
    mode = min(trials, int((trials + 1) * hit / (hit + miss)))
    chances[mode] = 1.0
    total = 1.0
    high = mode
    while high < trials and (chances[high] > _NEGLIGIBLE or high < mode + 2):
        chances[high + 1] = chances[high] * (trials - high) / (high + 1) * hit / miss
        high += 1
        total += chances[high]
    low = mode
    while low > 0 and (chances[low] > _NEGLIGIBLE or low > mode - 2):
        chances[low - 1] = chances[low] * low / (trials - low + 1) * miss / hit
        low -= 1
        total += chances[low]
    for count in range(low, high + 1):
        chances[count] /= total
    return low, high + 1


@kernel
def _average_over_block(
    a: int, neighbour_odds: Array, block_size: int, holds: Holds, slopes: Array
) -> Array:
    """Return the chances of the trials' results for a cell in state a, beside one in each state b.

    The other cells of its block are independently in each state at `neighbour_odds`. The average
    is over how many of them hold species 0 and species 1. Its shape is (states, _RESULTS).
    """
    state_count = len(holds)
    odds = np.zeros((2, 2))  # by whether a cell holds species 0, and whether it holds species 1
    for state in range(state_count):
        odds[holds[state, 0], holds[state, 1]] += neighbour_odds[state]
    others = block_size - 2
    count0_chances = np.empty(block_size)
    shared_chances = np.empty(block_size)
    apart_chances = np.empty(block_size)
    count1_chances = np.zeros(block_size)
    averages = np.zeros((state_count, _RESULTS))

    with0 = odds[1, 0] + odds[1, 1]
    without0 = odds[0, 0] + odds[0, 1]
    start0, stop0 = _fill_binomial(others, with0, without0, count0_chances)
    for count0 in range(start0, stop0):
        # Species 1 lives both on cells that it shares with species 0 and on the rest. So its count
        # is the sum of two binomials, whose distribution is their convolution.
        rest = others - count0
        shared_start, shared_stop = _fill_binomial(count0, odds[1, 1], odds[1, 0], shared_chances)
        apart_start, apart_stop = _fill_binomial(rest, odds[0, 1], odds[0, 0], apart_chances)
        source = apart_chances[apart_start:apart_stop]
        for shared_count in range(shared_start, shared_stop):
            target = count1_chances[shared_count + apart_start :]
            chance = shared_chances[shared_count]
            for index in range(source.size):
                target[index] += chance * source[index]
        possible_count1 = range(shared_start + apart_start, shared_stop + apart_stop - 1)

        # The cell and its neighbour count toward the block too.
        for b in range(state_count):
            x0 = (count0 + holds[a, 0] + holds[b, 0]) / block_size
            # Four scalars stay in registers, where an array would not.
            neither = only_second = only_first = both = 0.0
            for count1 in possible_count1:
                x1 = (count1 + holds[a, 1] + holds[b, 1]) / block_size
                chances = _result_chances(slopes, a, x0, x1)
                neither += count1_chances[count1] * chances[0]
                only_second += count1_chances[count1] * chances[1]
                only_first += count1_chances[count1] * chances[2]
                both += count1_chances[count1] * chances[3]
            for result, chance in enumerate((neither, only_second, only_first, both)):
                averages[b, result] += count0_chances[count0] * chance

        for count1 in possible_count1:
            count1_chances[count1] = 0.0
    return averages


@kernel
def _pair_step(
    variables: Array, block_size: int, holds: Holds, slopes: Array, outcomes: Array
) -> Array:
    """Return each row of pair variables a step later. A row is first scaled to add up to 1."""
    state_count = len(holds)
    following = np.empty(variables.shape)
    pairs = np.empty((state_count, state_count))
    densities = np.empty(state_count)
    for row in range(len(variables)):
        unfold_pairs(variables[row], pairs, densities)
        transitions = np.zeros((state_count, state_count, state_count))  # T(a, b → c)
        total = 0.0
        for a in range(state_count):
            total += densities[a]
            if densities[a] > 0:
                chances = _average_over_block(a, pairs[a], block_size, holds, slopes)
                for b, result, c in np.ndindex(state_count, _RESULTS, state_count):
                    outcome_chance = outcomes[a, result // 2, result % 2, c]
                    transitions[a, b, c] += chances[b, result] * outcome_chance
        next_pairs = np.zeros((state_count, state_count))
        for a, b, c, d in np.ndindex(state_count, state_count, state_count, state_count):
            next_pairs[c, d] += pairs[a, b] / total * transitions[a, b, c] * transitions[b, a, d]
        fold_pairs(next_pairs, following[row])
    return following
