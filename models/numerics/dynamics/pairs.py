"""The variables of every pair approximation: the chances of unordered pairs of states."""

from functools import cache

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import kernel


@cache
def pair_shares(kinds: int) -> Array:
    """The matrix from pair variables to the densities of states."""
    first, second = np.triu_indices(kinds)
    identity = np.eye(kinds)
    return np.asarray((identity[:, first] + identity[:, second]) / 2)


def independent_pairs(densities: Array) -> Array:
    first, second = np.triu_indices(len(densities))
    return np.where(first == second, 1, 2) * densities[first] * densities[second]


@kernel
def unfold_pairs(variables: Array, pairs: Array, singles: Array) -> None:
    """Fill the symmetric matrix P(a, b) and its row sums P(a)."""
    singles[:] = 0.0
    index = 0
    for a in range(singles.size):
        for b in range(a, singles.size):
            pairs[a, b] = pairs[b, a] = variables[index] if a == b else variables[index] / 2
            singles[a] += variables[index] / 2
            singles[b] += variables[index] / 2
            index += 1


@kernel
def fold_pairs(pairs: Array, variables: Array) -> None:
    index = 0
    for a in range(len(pairs)):
        for b in range(a, len(pairs)):
            variables[index] = pairs[a, a] if a == b else pairs[a, b] + pairs[b, a]
            index += 1
