"""The mean field and the pair approximation of any table of reactions."""

from collections.abc import Sequence

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.dynamics.pairs import (
    fold_pairs,
    independent_pairs,
    pair_shares,
    unfold_pairs,
)
from quadrat.models.numerics.dynamics.system import System


def _both_ways(rates: Array) -> tuple[Array, Array, float]:
    """The rates at which neighbours a, b turn c, d, and at which a turns c beside b.

    Both leave out the division by the number of neighbours. The third result is their scale.
    """
    joint = rates + rates.transpose(1, 0, 3, 2)
    alone = joint.sum(axis=3) * (1 - np.eye(len(rates)))[:, None, :]
    return np.ascontiguousarray(joint), np.ascontiguousarray(alone), float(rates.max()) or 1.0


def mean_field(rates: Array, names: Sequence[str]) -> System:
    identity = np.eye(len(rates))
    # Swaps change no density. Leaving them in would only add rounding error.
    swaps = np.einsum("ad,bc->abcd", identity, identity)
    _, alone, fastest = _both_ways(rates * (1 - swaps))
    return System(
        lambda states: _mean_field_rates(states, alone),
        False,
        identity,
        dict(zip(names, identity, strict=True)),
        normalised=True,
        fastest_rate=fastest,
    )


def pair_approximation(rates: Array, names: Sequence[str], neighbours: int = 4) -> System:
    """Triples are closed as P(a, b, c) = P(a, b) · P(b, c) / P(b)."""
    joint, alone, fastest = _both_ways(rates)
    return System(
        lambda states: _pair_rates(states, joint, alone, neighbours),
        False,
        pair_shares(len(rates)),
        dict(zip(names, np.eye(len(rates)), strict=True)),
        independent_pairs,
        normalised=True,
        fastest_rate=fastest,
    )


@kernel
def _mean_field_rates(states: Array, alone: Array) -> Array:
    change = np.zeros(states.shape)
    for row in range(len(states)):
        for a, b, c in np.ndindex(alone.shape):
            flow = alone[a, b, c] * states[row, a] * states[row, b]
            change[row, a] -= flow
            change[row, c] += flow
    return change


@kernel
def _pair_rates(states: Array, joint: Array, alone: Array, neighbours: int) -> Array:
    kinds = len(joint)
    result = np.empty(states.shape)
    pairs, singles = np.empty((kinds, kinds)), np.empty(kinds)
    change = np.empty((kinds, kinds))
    for row in range(len(states)):
        unfold_pairs(states[row], pairs, singles)
        change[:] = 0.0
        for a in range(kinds):
            if singles[a] <= 0:
                continue
            for c in range(kinds):
                from_outside = 0.0
                for b in range(kinds):
                    from_outside += alone[a, b, c] * (pairs[a, b] / singles[a])
                from_outside *= (neighbours - 1) / neighbours
                for b in range(kinds):
                    flow = from_outside * pairs[a, b]
                    change[a, b] -= flow
                    change[b, a] -= flow
                    change[c, b] += flow
                    change[b, c] += flow
                    for d in range(kinds):
                        flow = joint[a, b, c, d] * pairs[a, b] / neighbours
                        change[a, b] -= flow
                        change[c, d] += flow
        fold_pairs(change, result[row])
    return result
