"""The mean field and the pair approximation of any automaton given as a `CellRule`."""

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


class CellRule(NamedTuple):
    """How a cell changes, given the fractions x₀ and x₁ of its block that hold each species.

    A cell in state a makes two independent trials. Trial t succeeds with probability
    min(1, slopes[a, t] · x). It then goes to state c with probability outcomes[a, s₀, s₁, c],
    where sₜ is 1 for a success.
    """

    holds: NDArray[np.int64]  # (states, 2): whether a state holds each species
    slopes: Array  # (states, 2, 2)
    outcomes: Array  # (states, 2, 2, states)


def _readout(rule: CellRule, names: tuple[str, ...]) -> Mapping[str, Array]:
    return {name: rule.holds[:, species].astype(float) for species, name in enumerate(names)}


def mean_field(rule: CellRule, names: tuple[str, ...]) -> System:
    """Every cell sees the whole grid's densities, which `names` call by species."""
    return System(
        lambda states: _mean_field_step(states, *rule),
        True,
        np.eye(len(rule.holds)),
        _readout(rule, names),
        normalised=True,
        borders=lambda state: (rule.slopes @ (state @ rule.holds)).ravel() - 1,
    )


def pair_approximation(rule: CellRule, names: tuple[str, ...], radius: int | str) -> System:
    """P′(c, d) = Σ P(a, b) · T(a, b → c) · T(b, a → d).

    T is the chance that a cell in state a, next to one in state b, goes to state c, when the
    other cells of its block are independently in state e with probability P(a, e) / P(a).
    """
    if radius == "global":
        return mean_field(rule, names)  # no two cells are closer than any others
    block = (2 * int(radius) + 1) ** 2
    return System(
        lambda states: _pair_step(states, block, *rule),
        True,
        pair_shares(len(rule.holds)),
        _readout(rule, names),
        independent_pairs,
        normalised=True,
    )


@kernel
def _trials(slopes: Array, state: int, x0: float, x1: float) -> tuple[float, float, float, float]:
    """The chances of the results 00, 01, 10 and 11."""
    first = min(1.0, slopes[state, 0, 0] * x0 + slopes[state, 0, 1] * x1)
    second = min(1.0, slopes[state, 1, 0] * x0 + slopes[state, 1, 1] * x1)
    return (1 - first) * (1 - second), (1 - first) * second, first * (1 - second), first * second


@kernel
def _mean_field_step(
    states: Array, holds: NDArray[np.int64], slopes: Array, outcomes: Array
) -> Array:
    following = np.zeros(states.shape)
    kinds = len(holds)
    for row in range(len(states)):
        x0 = x1 = total = 0.0
        for a in range(kinds):
            x0 += states[row, a] * holds[a, 0]
            x1 += states[row, a] * holds[a, 1]
            total += states[row, a]
        for a in range(kinds):
            results = _trials(slopes, a, x0 / total, x1 / total)
            for result in range(4):
                for c in range(kinds):
                    chance = results[result] * outcomes[a, result // 2, result % 2, c]
                    following[row, c] += states[row, a] / total * chance
    return following


@kernel
def _binomial(trials: int, hit: float, miss: float, chances: Array) -> tuple[int, int]:
    """Fill chances[low:high], where all but 1e-17 of the law lies. The odds are hit : miss."""
    if hit <= 0 or miss <= 0:
        certain = 0 if hit <= 0 else trials
        chances[certain] = 1.0
        return certain, certain + 1
    low = high = mode = min(trials, int((trials + 1) * hit / (hit + miss)))
    chances[mode] = total = 1.0
    # Terms next to the mode are kept however small: a rare invader lives on them.
    while high < trials and (chances[high] > 1e-17 or high < mode + 2):
        chances[high + 1] = chances[high] * (trials - high) / (high + 1) * hit / miss
        high += 1
        total += chances[high]
    while low > 0 and (chances[low] > 1e-17 or low > mode - 2):
        chances[low - 1] = chances[low] * low / (trials - low + 1) * miss / hit
        low -= 1
        total += chances[low]
    for count in range(low, high + 1):
        chances[count] /= total
    return low, high + 1


@kernel
def _block_trials(
    a: int, neighbours: Array, block: int, holds: NDArray[np.int64], slopes: Array
) -> Array:
    """The chances of a's four trial results, beside each state b, averaged over its block."""
    odds = np.zeros((2, 2))
    for e in range(len(holds)):
        odds[holds[e, 0], holds[e, 1]] += neighbours[e]
    others = block - 2
    first, shared, apart = np.empty(block), np.empty(block), np.empty(block)
    second = np.zeros(block)
    results = np.zeros((len(holds), 4))
    low, high = _binomial(others, odds[1, 0] + odds[1, 1], odds[0, 0] + odds[0, 1], first)
    for count0 in range(low, high):
        # Species 1 lives both on the cells that hold species 0 and on the rest.
        shared_low, shared_high = _binomial(count0, odds[1, 1], odds[1, 0], shared)
        apart_low, apart_high = _binomial(others - count0, odds[0, 1], odds[0, 0], apart)
        source = apart[apart_low:apart_high]
        for together in range(shared_low, shared_high):
            target, chance = second[together + apart_low :], shared[together]
            for index in range(source.size):
                target[index] += chance * source[index]
        counts1 = range(shared_low + apart_low, shared_high + apart_high - 1)
        for b in range(len(holds)):
            x0 = (count0 + holds[a, 0] + holds[b, 0]) / block
            neither = latter = former = both = 0.0
            for count1 in counts1:
                trial = _trials(slopes, a, x0, (count1 + holds[a, 1] + holds[b, 1]) / block)
                neither += second[count1] * trial[0]
                latter += second[count1] * trial[1]
                former += second[count1] * trial[2]
                both += second[count1] * trial[3]
            for result, chance in enumerate((neither, latter, former, both)):
                results[b, result] += first[count0] * chance
        for count1 in counts1:
            second[count1] = 0.0
    return results


@kernel
def _pair_step(
    states: Array, block: int, holds: NDArray[np.int64], slopes: Array, outcomes: Array
) -> Array:
    kinds = len(holds)
    following = np.empty(states.shape)
    pairs, singles = np.empty((kinds, kinds)), np.empty(kinds)
    for row in range(len(states)):
        unfold_pairs(states[row], pairs, singles)
        moves = np.zeros((kinds, kinds, kinds))
        total = 0.0
        for a in range(kinds):
            total += singles[a]
            if singles[a] > 0:
                results = _block_trials(a, pairs[a], block, holds, slopes)
                for b, result, c in np.ndindex(kinds, 4, kinds):
                    moves[a, b, c] += results[b, result] * outcomes[a, result // 2, result % 2, c]
        after = np.zeros((kinds, kinds))
        for a, b, c, d in np.ndindex(kinds, kinds, kinds, kinds):
            after[c, d] += pairs[a, b] / total * moves[a, b, c] * moves[b, a, d]
        fold_pairs(after, following[row])
    return following
