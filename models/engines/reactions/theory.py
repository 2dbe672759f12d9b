"""The mean field and the pair approximation of any table of reactions, as ODEs.

Throughout, a, b, c and d are states, as in `rate_table`: a site in state a and its neighbour in
state b become c and d.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.dynamics.pairs import (
    fold_pairs,
    independent_pairs,
    pair_shares,
    unfold_pairs,
)
from quadrat.models.numerics.dynamics.system import System


class _BondRates(NamedTuple):
    """The rates on a bond, whichever end starts the meeting, times the number of neighbours."""

    joint: Array  # [a, b, c, d]: neighbours a and b become c and d
    single: Array  # [a, b, c]: a site beside b changes from a to c, whatever becomes of b


def _add_both_directions(rates: Array) -> _BondRates:
    joint = rates + rates.transpose(1, 0, 3, 2)
    is_change = 1 - np.eye(len(rates))  # [a, c]
    single = joint.sum(axis=3) * is_change[:, None, :]
    return _BondRates(np.ascontiguousarray(joint), np.ascontiguousarray(single))


def _fastest_rate(rates: Array) -> float:
    """Return the scale of the rates, which is 1 if all are zero."""
    fastest = float(rates.max())
    return fastest if fastest else 1.0


def mean_field(rates: Array, names: Sequence[str]) -> System:
    """Return the ODE for the densities of well-mixed states. `names` has one for each state."""
    identity = np.eye(len(rates))
    # Swaps change no density. Leaving them in would only add rounding error.
    is_swap = np.einsum("ad,bc->abcd", identity, identity)
    rates = rates * (1 - is_swap)
    single = _add_both_directions(rates).single
    return System(
        lambda densities: _mean_field_derivatives(densities, single),
        discrete=False,
        shares=identity,
        readout=dict(zip(names, identity, strict=True)),
        normalised=True,
        fastest_rate=_fastest_rate(rates),
    )


def pair_approximation(rates: Array, names: Sequence[str], neighbours: int = 4) -> System:
    """Return the ODE for the probabilities of neighbouring pairs. `names` has one for each state.

    Triples are closed as P(a, b, c) = P(a, b) · P(b, c) / P(b).
    """
    joint, single = _add_both_directions(rates)
    return System(
        lambda variables: _pair_derivatives(variables, joint, single, neighbours),
        discrete=False,
        shares=pair_shares(len(rates)),
        readout=dict(zip(names, np.eye(len(rates)), strict=True)),
        mixed=independent_pairs,
        normalised=True,
        fastest_rate=_fastest_rate(rates),
    )


@kernel
def _mean_field_derivatives(densities: Array, single: Array) -> Array:
    """Return the time derivative of each row of densities."""
    derivatives = np.zeros(densities.shape)
    for row in range(len(densities)):
        for a, b, c in np.ndindex(single.shape):
            flow = single[a, b, c] * densities[row, a] * densities[row, b]
            derivatives[row, a] -= flow
            derivatives[row, c] += flow
    return derivatives


@inlined
def _add_pair_flows(
    pairs: Array, densities: Array, joint: Array, single: Array, neighbours: int, change: Array
) -> None:
    """Add the time derivative of the matrix P(a, b) to `change`. `densities` holds P(a)."""
    state_count = len(joint)
    for a in range(state_count):
        if densities[a] <= 0:
            continue
        for c in range(state_count):
            # The rate at which a becomes c through its neighbours outside the pair.
            outside_rate = 0.0
            for b in range(state_count):
                outside_rate += single[a, b, c] * (pairs[a, b] / densities[a])
            outside_rate *= (neighbours - 1) / neighbours
            for b in range(state_count):
                flow = outside_rate * pairs[a, b]
                change[a, b] -= flow
                change[b, a] -= flow
                change[c, b] += flow
                change[b, c] += flow
                # Reactions between the two sites of the pair itself.
                for d in range(state_count):
                    flow = joint[a, b, c, d] * pairs[a, b] / neighbours
                    change[a, b] -= flow
                    change[c, d] += flow


@kernel
def _pair_derivatives(variables: Array, joint: Array, single: Array, neighbours: int) -> Array:
    """Return the time derivative of each row of pair variables."""
    state_count = len(joint)
    derivatives = np.empty(variables.shape)
    pairs = np.empty((state_count, state_count))
    densities = np.empty(state_count)
    change = np.empty((state_count, state_count))
    for row in range(len(variables)):
        unfold_pairs(variables[row], pairs, densities)
        change[:] = 0.0
        _add_pair_flows(pairs, densities, joint, single, neighbours, change)
        fold_pairs(change, derivatives[row])
    return derivatives
